# ruff: noqa: E501
import json

import pytest

from service.files.chains.reader import read_chain
from tests.service.files.saving import codes

CALL, PUT = "XYZ260417C00032000", "XYZ260417P00032000"


def listed(wrap):
    return [wrap(CALL, "call", 2.0, 2.2, 0.3), wrap(PUT, "put", 1.0, 1.2, 0.4)]


LAYOUTS = {
    "optionsDX": "[QUOTE_DATE], [UNDERLYING_LAST], [EXPIRE_DATE], [C_IV], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK], [P_IV]\n2026-01-16, 33, 2026-04-17, 0.3, 2.0, 2.2, 32, 1.0, 1.2, 0.4",
    "ORATS": "ticker,stkPx,expirDate,strike,cBidPx,cAskPx,pBidPx,pAskPx,cMidIv,pMidIv\nXYZ,33,4/17/2026,32,2,2.2,1,1.2,0.3,0.4",
    "Barchart": "Type,Bid,Ask,IV,Strike,Type,Bid,Ask,IV\nCall,2,2.2,30%,32,Put,1,1.2,40%",
    "titles": "Chain for XYZ\nCalls\nStrike,Bid,Ask,IV\nApril 17 2026\n32,2,2.2,0.3\nPuts\n32,1,1.2,0.4",
    "puts on the left": "Bid,Ask,IV,Strike,Bid,Ask,IV\n1,1.2,.4,32,2,2.2,.3\n2,2.2,.4,34,1,1.2,.3",
    "DataShop": "underlying_symbol,quote_date,root,expiration,strike,option_type,bid_1545,ask_1545,implied_volatility_1545\nXYZ,2026-01-16,XYZ,2026-04-17,32,C,2,2.2,.3\nXYZ,2026-01-16,XYZ,2026-04-17,32,P,1,1.2,.4\nXYZ,2026-01-16,XYZ1,2026-04-17,32,P,7,8,.9",
    "OptionMetrics": "date,symbol,exdate,cp_flag,strike_price,best_bid,best_offer,impl_volatility,ticker\n20260116,XYZ 260417C32000,20260417,C,32000,2,2.2,.3,XYZ\n20260116,XYZ 260417P32000,20260417,P,32000,1,1.2,.4,XYZ",
    "several times": f"quote_datetime,option_symbol,bid,ask,iv\n2026-01-16 16:00,{CALL},2,2.2,.3\n2026-01-16 9:45,{CALL},3,3.2,.5\n2026-01-16 16:00,{PUT},1,1.2,.4",
    "Cboe": {"data": {"symbol": "XYZ", "options": listed(lambda s, r, b, a, v: {"option": s, "bid": b, "ask": a, "iv": v})}},
    "Tradier": {"options": {"option": listed(lambda s, r, b, a, v: {"symbol": s, "type": "option", "strike": 32, "bid": b, "ask": a, "greeks": {"mid_iv": v}})}},
    "Polygon": {"results": listed(lambda s, r, b, a, v: {"underlying_asset": {"ticker": "XYZ"}, "details": {"ticker": f"O:{s}", "strike_price": 32, "contract_type": r}, "implied_volatility": v, "last_quote": {"bid": b, "ask": a}})},
    "Alpaca": {"snapshots": dict(listed(lambda s, r, b, a, v: (s, {"latestQuote": {"bp": b, "ap": a}, "impliedVolatility": v})))},
    "Schwab": {"symbol": "XYZ"} | dict(listed(lambda s, r, b, a, v: (f"{r}ExpDateMap", {"2026-04-17:91": {"32.0": [{"putCall": r, "symbol": s, "bid": b, "ask": a, "volatility": f"{v:.0%}", "strikePrice": 32, "optionDeliverablesList": [{"symbol": "XYZ", "deliverableUnits": 100}]}]}}))),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    text = LAYOUTS[layout] if isinstance(LAYOUTS[layout], str) else json.dumps(LAYOUTS[layout])
    chain = read_chain(text.encode(), filename="xyz-options-exp-2026-04-17.csv")
    found = {quote.contract.name: (quote.bid, quote.ask, quote.volatility) for quote in chain.quotes}
    assert (found["XYZ 2026-04-17 32 C"], found["XYZ 2026-04-17 32 P"]) == ((2, 2.2, 0.3), (1, 1.2, 0.4))
    assert not codes(chain)
