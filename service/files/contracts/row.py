"""One row's contract and quantity."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from service.files.contracts.contract import Contract, Exercise, ExpiryTime, Right, Settlement
from service.files.contracts.headings import AMOUNTS, Entry, Role
from service.files.contracts.roots import is_variant
from service.files.contracts.symbols import OptionSymbol, is_ticker, parse_option
from service.files.limits import MAX_AMOUNT
from service.files.notes import quoted, refusal
from service.files.tables.dates import possible_dates
from service.files.tables.numbers import NumberFormat, is_missing
from service.files.tables.sheet import Cell, cell_at, squash

RIGHTS: dict[str, Right] = {
    **dict.fromkeys(("c", "call", "calls", "calloption", "longcall", "shortcall", "ce"), "call"),
    **dict.fromkeys(("p", "put", "puts", "putoption", "longput", "shortput", "pe"), "put"),
}
EXERCISES: dict[str, Exercise] = {
    **dict.fromkeys(("a", "am", "amer", "american"), "american"),
    **dict.fromkeys(("e", "eu", "eur", "euro", "european"), "european"),
}
_SETTLEMENTS: dict[str, Settlement] = {
    **dict.fromkeys(("c", "cash", "cashsettled", "financial"), "cash"),
    **dict.fromkeys(("physical", "physicallysettled", "delivery", "deliverable", "shares"), "physical"),
}
_EXPIRY_TIMES: dict[str, ExpiryTime] = {"am": "open", "open": "open", "pm": "close", "close": "close"}
_LONG = re.compile(r"l|b|long.*|buy.*|bought|bot|bto")
_SHORT = re.compile(r"s|sh|ss|short.*|sell.*|sold|sld|sto|written")
_SHORT_TYPE = re.compile(r"short(?:call|put|stock|option)?|sell|sold|written")
_STOCK_TYPE = re.compile(r"stk|eq|equit(?:y|ies)|(?:common)?stocks?|shares?|etfs?.*")
_OPTION_TYPE = re.compile(r"opt|(?:equity|index|stock|and)*options?")
_FUTURE_TYPE = re.compile(r"fut|futures?")
_UNSUPPORTED_TYPE = re.compile(r"fop|futures?options?|options?onfutures?|war|warrants?|swaps?|forwards?")
_BOND_TYPE = re.compile(r"fixedincome.*|.*bonds?|.*bills?|treasur.*|cds?")
_CASH_TYPE = re.compile(r"cash(?!equit(?:y|ies)|account).+|moneymarket.*|currency|forex")
_SECURITY_NUMBER = re.compile(r"\d{3}[0-9A-Z]{5}\d|[A-Z]{2}[0-9A-Z]{9}\d")
_BOND_WORDS = re.compile(r"\b(?:treas\w*|t-bill|bonds?|notes?|due)\b|\d%", re.IGNORECASE)

# "PUT XYZ CORP $32 EXP 04/17/26", but no covered-call fund and no callable preferred share.
_DESCRIBED_OPTION = re.compile(
    r"(?!.*\b(?:pfd|preferred|etf|fund)\b)(?=.*\b(?:put|call)\b)"
    r".*(?:\d[-/]\d\d?[-/]\d|\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]* ?'?\d\d)",
    re.IGNORECASE,
)


class ContractRow(Entry):
    """A row of a positions file or of a chain."""

    def __init__(self, entry: Entry) -> None:
        super().__init__(entry.line, entry.cells, entry.header)
        symbols = self.texts("symbol", "underlying", "root")
        self.symbol = symbols[0] if symbols else self.text("description")
        spellings = symbols + self.texts("description")
        self.option: OptionSymbol | None = next(filter(None, map(parse_option, spellings)), None)
        self._types = [squash(text) for text in self.texts("type")]

    def _is_type(self, pattern: re.Pattern[str]) -> bool:
        return any(pattern.fullmatch(text) for text in self._types)

    @property
    def is_bond(self) -> bool:
        """A bond fund has the same type, but a ticker."""
        has_number = _SECURITY_NUMBER.fullmatch(self.symbol) is not None
        if self._is_type(_BOND_TYPE):
            return has_number or not is_ticker(self.symbol)
        return has_number and not self._types and _BOND_WORDS.search(self.text("description")) is not None

    @property
    def is_cash(self) -> bool:
        return self._is_type(_CASH_TYPE)

    def number(self, role: Role, numbers: NumberFormat) -> float | None:
        if not (text := self.text(role)):
            return None
        value = numbers.read(Cell(self.line, text), role)
        if abs(value) > MAX_AMOUNT:
            raise self._refusal(f"the {role} {quoted(text)} is past {MAX_AMOUNT:g}.")
        return None if math.isnan(value) else value

    def quantity(self, numbers: NumberFormat, *, short: bool) -> float:
        """Negative if short, whether a sign, a column or a title (`short`) says so."""
        net, long, sold = (self.number(role, numbers) for role in AMOUNTS)
        if not net and self._splits_quantities():
            stated = (numbers.read(Cell(self.line, text), "quantity") for text in self.texts("quantity"))
            net = max((value for value in stated if not math.isnan(value)), key=abs, default=None)
        if long is not None and long < 0:
            raise self._refusal(f"the long quantity {quoted(self.text('long'))} is negative. Correct it.")
        if net is None and long is None and sold is None:
            if self._shows_zero_as_dash():
                return 0.0
            raise self._refusal(f"{quoted(self.symbol)} has no quantity. Fill it in, or remove the row.")
        if net is None or long or sold:
            return self._long_less_short(long or 0.0, abs(sold or 0.0), net)
        side = self._side()
        if side == 1 and net < 0:
            raise self._refusal(f"the position is long, but its quantity is {net:g}. Correct one of them.")
        return -abs(net) if side == -1 or (short and not side) else net

    def _long_less_short(self, long: float, sold: float, stated: float | None) -> float:
        """A quantity beside the two may be their difference, its size or their sum."""
        fitting = (long - sold, abs(long - sold), long + sold)
        if stated is not None and not any(math.isclose(stated, amount) for amount in fitting):
            raise self._refusal(
                f"the quantity {stated:g} contradicts {long:g} long and {sold:g} short. Correct one, or set "
                "`quantity_column`."
            )
        return long - sold

    def _splits_quantities(self) -> bool:
        """Shares in one column, and contracts in another."""
        columns = self.header.columns.get("quantity", ())
        headings = [squash(self.header.headings[column]) for column in columns]
        return len(headings) > 1 and all("share" in text or "contract" in text for text in headings)

    def _shows_zero_as_dash(self) -> bool:
        return any(cell_at(self.cells, column) == "-" for column in self.header.amount_columns())

    def _side(self) -> int:
        if text := self.text("side"):
            word = squash(text)
            if text in ("-", "-1") or _SHORT.fullmatch(word):
                return -1
            if text in ("+", "+1", "1") or _LONG.fullmatch(word):
                return 1
            raise self._refusal(f"the side {quoted(text)} isn't long or short, nor buy or sell.")
        # "Position" heads a side as well as a quantity.
        if any(_SHORT.fullmatch(squash(text)) for text in self.texts("quantity")[1:]):
            return -1
        return -1 if any(map(_SHORT_TYPE.fullmatch, [*self._types, squash(self.text("right"))])) else 0

    def contract(self, numbers: NumberFormat, dates: Mapping[str, date]) -> Contract:
        """`dates` holds the date of each expiry's text."""
        if not self.symbol:
            raise self._refusal("a quantity has no symbol. Fill it in, or set `symbol_column`.")
        is_usual = self.text("multiplier").lower() in ("regular", "standard")
        multiplier = None if is_usual else self.number("multiplier", numbers)
        stated = Contract(
            kind="stock",
            symbol=self.symbol.upper(),
            underlying="" if parse_option(self.text("underlying")) else self.text("underlying").upper(),
            strike=self._strike(numbers),
            expiry=dates.get(self.text("expiry")),
            multiplier=multiplier,
        )
        right = self._right(stated.strike is not None)
        is_option = self.option or right or stated.strike or self._is_type(_OPTION_TYPE)
        if multiplier is not None and (multiplier < 0 or (multiplier == 0 and is_option)):
            raise self._refusal(f"the multiplier {quoted(self.text('multiplier'))} must be above zero.")
        if self._is_type(_UNSUPPORTED_TYPE):
            return replace(stated, kind="unsupported")
        if is_option:
            words = list(map(squash, self.texts("settlement")))
            stated = replace(
                stated,
                kind="option",
                right=right,
                exercise=self._exercise(),
                settlement=next(filter(None, map(_SETTLEMENTS.get, words)), None),
                expiry_time=next(filter(None, map(_EXPIRY_TIMES.get, words)), None),
            )
            option = (
                self._from_symbol(self.option, stated, dates) if self.option else self._from_columns(stated)
            )
            return replace(option, underlying="") if option.underlying == option.symbol else option
        if self._is_type(_FUTURE_TYPE):
            return replace(stated, kind="future")
        if stated.expiry and not self._is_type(_STOCK_TYPE):
            raise self._incomplete("right and strike")
        if not self._is_type(_STOCK_TYPE) and _DESCRIBED_OPTION.match(self.text("description")[:200]):
            raise self._incomplete("terms that can be read from its description")
        symbol = stated.underlying if stated.underlying and self._is_type(_STOCK_TYPE) else stated.symbol
        return Contract(kind="stock", symbol=symbol, multiplier=None if multiplier in (0, 1) else multiplier)

    def _strike(self, numbers: NumberFormat) -> float | None:
        """Padded to eight digits, it is in thousandths, as in an OSI symbol."""
        strike = self.number("strike", numbers) or None
        return strike / 1000 if strike and re.fullmatch(r"\d{8}", self.text("strike")) else strike

    def _right(self, has_strike: bool) -> Right | None:
        text = self.text("right")
        word = squash(text)
        if word in RIGHTS:
            return RIGHTS[word]
        if has_strike and not self.option and not is_missing(text):
            raise self._refusal(f"the right {quoted(text)} isn't call or put.")
        rights = (RIGHTS[word] for word in self._types if word in RIGHTS and (has_strike or word[2:]))
        return next(rights, None)

    def _exercise(self) -> Exercise | None:
        text = self.text("exercise")
        word = squash(text)
        if is_missing(text) or word in EXERCISES or squash(self.header.heading("exercise")) == "style":
            return EXERCISES.get(word)
        raise self._refusal(f"the exercise {quoted(text)} isn't american or european.")

    def _from_symbol(self, option: OptionSymbol, stated: Contract, dates: Mapping[str, date]) -> Contract:
        in_column = possible_dates(self.text("expiry"))
        in_symbol = possible_dates(option.expiry) if in_column else set()
        agreed = in_symbol & in_column
        clashes = {
            "right": stated.right not in (None, option.right),
            "strike": stated.strike is not None and not math.isclose(stated.strike, option.strike),
            # The last trading day may be the day before.
            "expiry": min((abs(one - other).days for one in in_column for other in in_symbol), default=0) > 1,
        }
        for term, clash in clashes.items():
            if clash:
                raise self._refusal(f"the {term} column contradicts {quoted(self.symbol)}. Correct one.")
        # Beside a description that spells the option, the symbol may be the root or the underlying.
        beside = stated.symbol if is_ticker(stated.symbol) and not parse_option(stated.symbol) else ""
        return replace(
            stated,
            symbol=self._root(option.root),
            underlying=stated.underlying or beside,
            right=option.right,
            strike=option.strike,
            expiry=agreed.pop() if len(agreed) == 1 else dates[option.expiry],
            multiplier=stated.multiplier or option.multiplier,
            expiry_time=stated.expiry_time or option.expiry_time,
        )

    def _from_columns(self, stated: Contract) -> Contract:
        if stated.expiry is None and not is_missing(self.text("expiry")):
            raise self._refusal(f"the expiry {quoted(self.text('expiry'))} isn't a date. Correct it.")
        terms = {"right": stated.right, "strike": stated.strike, "expiry": stated.expiry}
        if missing := [term for term, value in terms.items() if value is None]:
            raise self._incomplete(" and ".join(missing))
        if stated.strike is not None and stated.strike < 0:
            raise self._refusal(f"the strike {quoted(self.text('strike'))} must be above zero.")
        underlying = stated.underlying or stated.symbol
        root = self._root(underlying)
        if root == underlying:
            return replace(stated, symbol=root)
        return replace(stated, symbol=root, underlying=underlying)

    def _root(self, ticker: str) -> str:
        """Such as XYZ1 for XYZ or SPXW for SPX, in whichever column it stands."""
        words = (text.upper().split()[0] for text in self.texts("root", "symbol", "description"))
        return next((root for root in words if root != ticker and is_variant(root, ticker)), ticker)

    def _refusal(self, message: str) -> Exception:
        return refusal(self.line, message)

    def _incomplete(self, missing: str) -> Exception:
        return self._refusal(
            f"{quoted(self.symbol)} looks like an option, but has no {missing}. Add the columns, or spell it "
            'like "XYZ 2026-04-17 32 P".'
        )
