"""What brokers and vendors call the columns of positions and of option chains."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from service.files.notes import quoted, refusal
from service.files.options import ReadOptions
from service.files.tables.numbers import is_missing, is_number
from service.files.tables.sheet import cell_at, find_column, label, squash, vocabulary

Role = Literal[
    "account", "symbol", "underlying", "root", "description", "quantity", "long", "short", "side", "type",
    "right", "strike", "expiry", "exercise", "multiplier", "volatility", "mark", "currency", "detail",
    "bid", "ask", "price", "spot", "date", "last_trade", "member", "proxy", "settlement",
]  # fmt: skip

_VOCABULARIES: dict[Role, dict[str, int]] = {
    "account": vocabulary(
        "account accountid accountnumber accountno accountnum accountcode acct acctid acctno acctnumber "
        "clientaccountid accountname acctname accountnamenumber accountalias portfolio portfolioid "
        "portfolioname book member memberid clearingmember client clientid fund konto depot compte cuenta"
    ),
    "symbol": vocabulary(
        "symbol osi osisymbol occsymbol optionsymbol contractsymbol ticker tickersymbol symbolticker "
        "optioncode symbolcusip securitysymbol instrumentsymbol stocksymbol localsymbol tradingsymbol sym "
        "instrument instrumentid financialinstrument contract contractname series security securityid "
        "product stock contractid asset option code ric kurzel symbole simbolo wertpapier isin cusip"
    ),
    "underlying": vocabulary(
        "underlying underlyingsymbol underlyingticker underlyingid underlier underlyer undsymbol und"
    ),
    "root": vocabulary("root optionroot rootsymbol tradingclass"),
    "description": vocabulary(
        "description securitydescription instrumentdescription financialinstrumentdescription securityname "
        "investmentname name bezeichnung"
    ),
    "quantity": vocabulary(
        "netquantity netqty netposition netpos quantity qty signedquantity positionquantity positionqty "
        "quantityheld qtyheld openquantity openqty currentquantity sharesheld sharescontracts contracts "
        "numberofcontracts shares numberofshares noofshares sharequantity units lots stuck stueck stuckzahl "
        "anzahl menge bestand quantite cantidad quantita aantal position positions pos positionsize "
        "holding holdings size net"
    ),
    "long": vocabulary(
        "long longs longquantity longqty quantitylong qtylong longposition longpositions longpos "
        "longcontracts longshares grosslong totallong"
    ),
    "short": vocabulary(
        "short shorts shortquantity shortqty quantityshort qtyshort shortposition shortpositions shortpos "
        "shortcontracts shortshares grossshort totalshort"
    ),
    "side": vocabulary(
        "side longshort longorshort longshortindicator ls positionside direction buysell bs action"
    ),
    "type": vocabulary(
        "securitytype sectype instrumenttype assettype assetclass assetcategory producttype contracttype "
        "positiontype type kind"
    ),
    "right": vocabulary(
        "right optionright putcall callput putorcall callorput putcallindicator optiontype opttype cp pc "
        "cpflag"
    ),
    "strike": vocabulary("strike strikeprice strikepx exerciseprice basispreis"),
    "expiry": vocabulary(
        "expiry expirydate expiration expirationdate exp expdate expires maturity maturitydate "
        "expiredate expirdate lasttradingday verfall verfallstag falligkeit"
    ),
    "exercise": vocabulary("exercise exercisestyle exercisetype optionstyle style"),
    "multiplier": vocabulary("multiplier mult contractmultiplier contractsize sharespercontract lotsize"),
    "volatility": vocabulary(
        "iv impliedvolatility impliedvol implvolatility implvol impvol ivol midiv volatility"
    ),
    "bid": vocabulary("bid bidprice bestbid bidpx"),
    "ask": vocabulary("ask askprice bestask askpx offer bestoffer"),
    "price": vocabulary("mid midpoint markprice mark settleprice closeprice lastprice last price"),
    "spot": vocabulary("underlyingprice underlyinglast underlyingclose stockprice stkpx spotprice spot"),
    "currency": vocabulary("currency ccy currencyprimary currencycode tradingcurrency wahrung devise"),
    "detail": vocabulary("datadiscriminator levelofdetail"),
    "date": vocabulary(
        "quotedate quotedatetime quotereadtime datadate asofdate asof reportdate positiondate businessdate "
        "valuationdate statementdate snapshotdate pricedate cobdate cob date tradedate timestamp datetime"
    ),
    "last_trade": vocabulary("lasttradedate lasttradetime time"),
    "proxy": vocabulary("proxy"),
    "settlement": vocabulary("settlement settlementtype settlementstyle settlementmethod deliverytype ampm"),
}
_ROLES = {word: (role, rank) for role, words in _VOCABULARIES.items() for word, rank in words.items()}
# Headings that no list can hold: "Margin Account No.", "Bloomberg Ticker", "EOD Qty".
_LOOSE: dict[Role, re.Pattern[str]] = {
    "account": re.compile(
        r"(?:sub|trading|clearing|margin|client|customer|member|broker|custody|firm|position|)"
        r"(?:account|acct|portfolio)(?:id|no|number|code|name|ref)?"
        r"|(?:client|customer|member|participant|desk)(?:id|no|number|code|name|ref)?"
    ),
    "symbol": re.compile(
        r"(?!underlying|und|root)[a-z]+(?:symbol|ticker)|(?:instrument|security|product)code"
    ),
    "quantity": re.compile(
        r"(?:total|eod|closing|ending|settled|share|contract|sumof)(?:quantity|qty|position)"
    ),
    "side": re.compile(r"(?:long(?:or)?short|buy(?:or)?sell)(?:ind|indicator|flag|code)?"),
}
_LOOSE_RANK = 100
_MEMBER = re.compile(r"(?:clearing)?(?:member|participant|firm)(?:id|no|number|code|name|ref)?")
# Call Bid, c_iv, pMidIv and Bid (put).
_SIDED = re.compile(
    r"(?i:(?P<a>[cp]e?|calls?|puts?)[_ .-]+)(?P<x>.+)|(?P<b>[cp]|[Cc]all|[Pp]ut)(?P<y>[A-Z].+)"
    r"|(?P<z>.+?)(?i:[_ .(]+(?P<c>[cp]|calls?|puts?)\)?)"
)
AMOUNTS: tuple[Role, ...] = ("quantity", "long", "short")


@dataclass(frozen=True)
class Header:
    line: int
    headings: list[str]
    columns: Mapping[Role, list[int]]
    """The columns of each role, the most trusted first."""

    def has(self, *roles: Role) -> bool:
        return any(role in self.columns for role in roles)

    def known_columns(self) -> set[int]:
        return {column for columns in self.columns.values() for column in columns}

    def amount_columns(self) -> list[int]:
        return [self.columns[role][0] for role in AMOUNTS if role in self.columns]

    def has_amount(self, cells: list[str]) -> bool:
        return any(is_number(self.text(cells, role)) for role in AMOUNTS)

    def heading(self, role: Role) -> str:
        return cell_at(self.headings, self.columns[role][0])

    def text(self, cells: list[str], role: Role) -> str:
        """The cell of the role's best column, or "" if it is marked as missing."""
        return _present(cell_at(cells, self.columns[role][0])) if role in self.columns else ""

    def texts(self, cells: list[str], role: Role) -> list[str]:
        """What all of the role's columns hold."""
        if role not in self.columns:
            return []
        return [text for column in self.columns[role] if (text := _present(cell_at(cells, column)))]


@dataclass
class Entry:
    """A row that has a quantity."""

    line: int
    cells: list[str]
    header: Header

    def text(self, role: Role) -> str:
        return self.header.text(self.cells, role)

    def texts(self, *roles: Role) -> list[str]:
        return [text for role in roles for text in self.header.texts(self.cells, role)]


def _present(text: str) -> str:
    # NA and NAN are tickers too.
    return "" if not text.isalnum() and is_missing(text) else text


@lru_cache(maxsize=4096)
def _role_of(heading: str) -> tuple[Role, int] | None:
    text = label(heading).rstrip("%")
    loose = ((role, _LOOSE_RANK) for role, pattern in _LOOSE.items() if pattern.fullmatch(text))
    return _ROLES.get(squash(heading)) or _ROLES.get(text) or next(loose, None)


def role_of(heading: str) -> Role | None:
    found = _role_of(heading[:60])
    return found[0] if found else None


def columns_by_role(cells: list[str]) -> dict[Role, list[int]]:
    found = [(known, column) for column, cell in enumerate(cells) if (known := _role_of(cell[:60]))]
    columns: dict[Role, list[int]] = {}
    for (role, _), column in sorted(found):
        columns.setdefault(role, []).append(column)
    return columns


def chosen_columns(options: ReadOptions) -> dict[Role, str]:
    chosen: dict[Role, str | None] = {
        "account": options.account_column,
        "symbol": options.symbol_column,
        "quantity": options.quantity_column,
        "mark": options.mark_column,
    }
    return {role: heading for role, heading in chosen.items() if heading}


def positions_header(line: int, cells: list[str], chosen: Mapping[Role, str]) -> Header | None:
    """The header, if this row names a column of symbols and one of quantities."""
    if any(cell[-1:].isdigit() and is_number(cell) for cell in cells[:3]):
        return None
    columns = columns_by_role(cells)
    accounts = columns.get("account", [])
    members = [column for column, cell in enumerate(cells[:200]) if _MEMBER.fullmatch(label(cell))]
    if members and (own := [column for column in accounts if column not in members]):
        columns |= {"account": own, "member": members}
    for role, heading in chosen.items():
        column = find_column(cells, heading)
        if column is None or not cells[column] or is_number(cells[column]):
            return None
        others = {other: [c for c in found if c != column] for other, found in columns.items()}
        columns = {other: found for other, found in others.items() if found} | {role: [column]}
    if "quantity" in chosen:
        columns = {role: found for role, found in columns.items() if role not in ("long", "short")}
    labels = [label(cell) for cell in cells] if "symbol" in columns else []
    if "amount" in labels and not columns.keys() & set(AMOUNTS):
        columns["quantity"] = [labels.index("amount")]
    header = Header(line, cells, columns)
    if not (header.has("symbol", "underlying", "root", "description") and header.has(*AMOUNTS)):
        return None
    quantities = [cells[column] for column in columns.get("quantity", ())]
    if len(quantities) > 1 and squash(quantities[0]) == squash(quantities[1]):
        raise refusal(
            line, f"two columns are headed {quoted(quantities[0])}. Give one's number as `quantity_column`."
        )
    symbols = [squash(cells[column]) for column in columns.get("symbol", ())]
    if len(quantities) > 1 and len(set(symbols)) < len(symbols):
        raise refusal(line, "two tables of positions stand side by side. Move one below the other.")
    return header


def sided(heading: str) -> tuple[str, str]:
    """ "c" or "p" if the heading says whose column it is, and the heading without that."""
    heading = re.sub(r"\.1$", "", heading[:60].strip("[] "))
    match = _SIDED.fullmatch(heading)
    if match and (rest := match["x"] or match["y"] or match["z"]):
        is_side = role_of(rest) in ("bid", "ask", "volatility", "symbol", "price")
        if is_side and role_of(heading) in (None, role_of(rest)):
            return (match["a"] or match["b"] or match["c"])[0].lower(), rest
    return (label(heading)[0], "symbol") if label(heading) in ("calls", "puts") else ("", heading)


def is_chain_header(cells: list[str]) -> bool:
    columns = columns_by_role([sided(cell)[1] for cell in cells[:200]])
    # Cboe's "Net" is the day's change in price.
    amounts = {label(cells[column]) for role in AMOUNTS for column in columns.get(role, ())}
    if amounts - {"net", "size"}:
        return False
    has_quotes, has_volatility = {"bid", "ask"} <= columns.keys(), "volatility" in columns
    if "strike" in columns:
        return has_quotes or has_volatility or {"calls", "puts"} <= set(map(label, cells))
    names = [label(cells[column]) for column in columns.get("symbol", ())]
    return (has_quotes or has_volatility) and any(re.match("option|contract|osi|occ", name) for name in names)
