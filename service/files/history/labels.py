"""What vendors call the columns of a price history."""

import re
from typing import Literal, NamedTuple

from service.files.tables.sheet import label, squash, vocabulary

DATE = vocabulary(
    "date dates tradedate tradingdate tradingday pricedate businessdate observationdate asofdate asof "
    "effectivedate valuationdate exchangedate navdate datadate caldt dlycaldt datetime timestamp "
    "datum fecha data dato handelstag dtyyyymmdd day dt time period tsevent windowstart opentime 日期 日付"
)
NAME = vocabulary(
    "symbol ticker tickersymbol tic sym underlying ric code instrument security name stock asset id "
    "series seriesid isin wkn cusip permno company variable pair currencypair"
)
CURRENCY = vocabulary("currency ccy")
DAYS_IN = {"d": 1, "w": 7, "m": 365 / 12, "y": 365}

Role = Literal["adjusted", "close", "volume", "other"]
_ROLES: dict[Role, dict[str, int]] = {
    "adjusted": vocabulary(
        "adjclose adjustedclose closeadj closeadjusted adjcloseprice adjustedcloseprice "
        "adjustedclosingprice adjclosingprice adjustedprice adjprice adjusted adj "
        "adjlast adjustedlast adjustedlastprice splitadjustedclose splitadjustedprice closesplitadjusted "
        "dividendadjustedclose bereinigterschlusskurs schlusskursbereinigt clotureajustee cierreajustado "
        "totreturnindexgrossdvds adjustmentclose"
    ),
    "close": vocabulary(
        "close closelast closeprice closingprice closing pxlast pxclose lastclose officialclose "
        "closepx closingpx closevalue closingvalue closinglevel dailyclose eodclose eodprice endofdayprice "
        "unadjustedclose trpriceclose priceclose schlusskurs schluss cloture dernier cierre ultimo "
        "chiusura fechamento slot slotkoers zamkniecie zuletzt 收盘 收盘价 終値 settle settlement "
        "settlementprice settleprice pxsettle last lastprice lasttrade lastsale price prices prc "
        "lastpx lasttradeprice lasttradedprice lastsaleprice ltp shareprice stockprice "
        "prccd dlyprc px kurs cours precio prezzo koers nav navpershare netassetvalue indexlevel "
        "indexvalue level value obsvalue mid"
    ),
    "volume": vocabulary(
        "volume vol pxvolume totalvolume sharestraded tradedvolume stuecke stucke stuck volumen "
        "wolumen 成交量 出来高"
    ),
    "other": vocabulary(
        "open high low openprice highprice lowprice pxopen pxhigh pxlow adjopen adjhigh adjlow "
        "adjvolume change change% %change chg chg% %chg netchange prevclose previousclose dividends "
        "dividend stocksplits capitalgains openinterest openint vwap turnover bid ask return returns "
        "sharesoutstanding erster eroffnung hoch tief"
    ),
}
_INITIALS = {"o": "open", "h": "high", "l": "low", "c": "close", "v": "volume"}
_CURRENCY_SUFFIX = re.compile(r"(?:in)?(?:usd|eur|gbp|chf|jpy|cad)$")
_PARTING = re.compile(r"[ ._:,/|-]+")
# Words of one meaning alone, so that "Strike Price" isn't taken for the price of a stock called Strike.
_JOINABLE = re.compile(r"adj.*|close|closeprice|pxlast|volume|pxvolume|open|high|low")


class Field(NamedTuple):
    """What a heading says of its column. Of two columns in one role, the lower rank is used."""

    role: Role
    rank: int
    name: str = ""


def fields_of(headings: list[str]) -> list[Field | None]:
    labels = [label(heading) for heading in headings]
    if {"o", "h", "l", "c"} <= set(labels):
        labels = [_INITIALS.get(text, text) for text in labels]
    return [
        _field(squash(heading))
        or _field(text)
        or _field(_CURRENCY_SUFFIX.sub("", text))
        or _named_field(heading)
        for heading, text in zip(headings, labels, strict=True)
    ]


def _field(text: str, name: str = "") -> Field | None:
    return next((Field(role, known[text], name) for role, known in _ROLES.items() if text in known), None)


def _named_field(heading: str) -> Field | None:
    """A heading that joins a name and a field: AAPL.Close, Adj Close_AAPL or ('Close', 'AAPL')."""
    heading = re.sub(r"[()']", "", heading[:100])
    splits = [(heading[: gap.start()], heading[gap.end() :]) for gap in _PARTING.finditer(heading)]
    pairs = sorted([*splits, *((after, before) for before, after in splits)], key=lambda pair: -len(pair[0]))
    for words, name in pairs:
        text = squash(words)
        joins = _JOINABLE.fullmatch(text) or (text in ("price", "last") and name.isupper())
        if name and joins and (field := _field(text, name)):
            return field
    return None
