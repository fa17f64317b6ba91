"""Building and storing a surface history."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from pricing.errors import InputError
from pricing.notices import prefixed
from pricing.numerics.work import Work
from risk.scenarios.surface.chains import Chain, surface_history
from service.api.answers import Answer
from service.api.books.operations import file_of, reading_seconds
from service.api.histories.inputs import Histories, history_document
from service.api.surfaces.schemas import DailyChain, SurfaceAnswer, SurfaceRequest, SurfaceTerms
from service.files import File
from service.files.chains.reader import Quote, read_chain
from service.files.contracts.roots import INDEX_ROOTS, is_variant
from service.operation import Context, Immediate, Operation
from service.pool import checkpoint

_SECONDS_PER_CHAIN, _SECONDS_PER_QUOTE = 5e-3, 1e-5


def surface_answer(
    given: Sequence[DailyChain], files: Sequence[File], terms: SurfaceTerms, context: Context
) -> Answer:
    """In the shape of `SurfaceAnswer`."""
    warnings: list[str] = []

    def chains() -> Iterator[Chain]:
        for each in given:
            checkpoint()
            yield _listed(each)
        quotes: dict[tuple[str, date], list[Quote]] = defaultdict(list)
        for index, file in enumerate(files):
            checkpoint()
            try:
                warnings.extend(_read(file, quotes))
            except InputError as error:
                raise InputError(f"{file.name}: {error.message}", ("files", index)) from None
        for (name, day), series in quotes.items():
            checkpoint()
            yield _quoted(name, day, series)

    history, notices = surface_history(chains(), **terms.model_dump(include=set(SurfaceTerms.model_fields)))
    histories = Histories(context)
    id = histories.add(history)
    histories.save()
    document = history_document(history)
    for pivot in (pivot for pivots in document["surfaces"].values() for pivot in pivots):
        pivot["volatilities"] = [None if each != each else each for each in pivot["volatilities"].tolist()]
    return {"id": id, "history": document, "warnings": [*warnings, *notices]}


def _listed(chain: DailyChain) -> Chain:
    return Chain(
        underlying=chain.underlying,
        date=chain.date,
        spot=chain.spot,
        is_call=[each.right == "call" for each in chain.options],
        strikes=[each.strike for each in chain.options],
        expiries=[each.expiry for each in chain.options],
        volatilities=[each.volatility for each in chain.options],
        prices=[each.mid() for each in chain.options],
    )


def _read(file: File, quotes: dict[tuple[str, date], list[Quote]]) -> list[str]:
    """Add the file's quotes by underlying and day, and give its warnings. Adjusted series are passed over."""
    read = read_chain(file.data, underlying=file.underlying, filename=file.name, options=file.options)
    roots = {quote.contract.symbol for quote in read.quotes}
    variants = {root for root in roots if any(is_variant(root, other) for other in roots - {root})}
    adjusted = variants - INDEX_ROOTS.keys()
    for quote in read.quotes:
        if quote.quoted_on is None:
            raise InputError("The chain has no date. Add a column of dates, or put one in the file's name.")
        if (root := quote.contract.symbol) not in adjusted:
            index = INDEX_ROOTS.get(root)
            named = index.underlying if index and index.fraction == 1 else root
            name = file.underlying or quote.contract.underlying or named
            quotes[name, quote.quoted_on].append(quote)
    return [prefixed(f"{file.name}: ", warning) for warning in read.warnings]


def _quoted(name: str, day: date, quotes: list[Quote]) -> Chain:
    """From the mids where it has them: a vendor's volatilities rest on a forward that it doesn't give."""
    mids, volatilities = [each.mid for each in quotes], [each.volatility for each in quotes]
    has_mids = 2 * sum(map(bool, mids)) >= sum(map(bool, volatilities))
    return Chain(
        underlying=name,
        date=day,
        spot=next((each.spot for each in quotes if each.spot), None),
        is_call=[each.contract.right == "call" for each in quotes],
        strikes=[each.contract.strike or 0.0 for each in quotes],
        expiries=[each.contract.expiry or day for each in quotes],
        volatilities=None if has_mids else volatilities,
        prices=mids,
    )


def _plan(request: SurfaceRequest, context: Context) -> Work[Answer]:
    files = [file_of(upload, index) for index, upload in enumerate(request.files)]
    fitting = sum(_SECONDS_PER_CHAIN + _SECONDS_PER_QUOTE * len(each.options) for each in request.chains)
    seconds = fitting + 2 * reading_seconds(files)
    return Immediate(lambda: surface_answer(request.chains, files, request, context), seconds)


SURFACE = Operation("surface", SurfaceRequest, SurfaceAnswer, _plan)
