"""What columns and rows are usually called, in English, German, French, Spanish, Portuguese,
Italian and Dutch. A name only suggests a role: the cells must bear it out."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Sequence

from rsel.formats.format import UNSAVED


def _all(*lines: str) -> tuple[str, ...]:
    return tuple(" ".join(lines).split())


# What is compared. A column with one of these names outranks one that is named for a method.
DESIGN = _all(
    "system scenario design policy alternative configuration config treatment variant strategy",
    "szenario variante strategie konfiguration systeme politique sistema escenario alternativa",
    "politica configuracion estrategia diseno cenario configuracao strategia configurazione",
    "systeem alternatief beleid configuratie ontwerp",
)
METHOD = _all(
    "algorithm algo method model solver heuristic algorithmus methode verfahren modell algorithme",
    "modele algoritmo metodo modelo modello algoritme classifier optimizer optimiser scheduler",
)
SYSTEM = (*DESIGN, *METHOD)
# In order of preference: Mesa has RunId, iteration and seed, and iteration is the replication.
REPLICATION = _all(
    "replication rep replicate repetition iteration iter trial run observation obs seed randomseed",
    "replikation wiederholung lauf durchlauf simulationslauf versuch essai replique replica",
    "replicacion repeticion corrida ejecucion iteracion ensayo replicacao repeticao execucao",
    "rodada iteracao replicazione ripetizione esecuzione iterazione replicatie herhaling iteratie",
    "execution graine semilla semente seme",
)
SEED = _all("graine semilla semente seme")
GENERIC_VALUE = _all(
    "value response output result wert ergebnis valeur resultat valor resultado valore risultato",
    "waarde resultaat",
)
VALUE = (*GENERIC_VALUE, *_all("cost kosten cout costo coste custo"))
INDEX = ("", *_all("index idx id row no nr num number unnamed0 sample nummer numero"))
IDENTIFIER = (*INDEX, *REPLICATION, *_all("uuid guid hash job task timestamp date datetime file"))
STEP = _all("step tick timestep schritt zeitschritt paso passo stap")
GENERATION = _all("generation gen epoch")
# A search's own steps. The same words also number replications, so the cells must decide.
SEARCH_STEP = (*GENERATION, *_all("iteration iter episode evaluation evaluations evals round"))
# These are always a time, or a duration. The rest of CLOCK may also be a system or a stage.
TIME = (*STEP, *_all("time simtime clock zeit temps tiempo tempo tijd"))
CLOCK = (*TIME, "t", "day", "period")
# Together these mark a log, with a row for each thing that passed through one run.
ENTITY = _all("customer client patient passenger entity vehicle car job order packet kunde cliente")
ARRIVAL_TIME = _all("arrival arrivaltime arrivedat timeofarrival ankunftszeit llegada chegada")
# The header of the file that `rsel run` writes. All that follows these is a response.
RUN_COLUMNS = ["system", "replication", "seed"]

# Says what was measured, so its groups are never replications of one thing.
QUANTITY = _all(
    "metric measure statistic stat kpi indicator variable kennzahl metrik indicateur mesure",
    "metrica indicador medida indicatore misura",
)
SETTING = _all("kind type mode instance problem dataset size case typ instanz instancia tipo")
# What every system meets in turn, so that each may serve as a replication.
BLOCK = _all("block blocks bloco blocos bloque bloques blok subject instance dataset problem fold")
OUTCOME = _all("status outcome result reason error winner success exit code state estado statut")
# Says when or where a replication ran.
BOOKKEEPING = _all(
    "stage phase round batch block part date day period file host node worker machine core shift",
    "stufe etape etapa fase lote",
)
UNIT = _all("unit units einheit unite unidad unidade unita eenheid")
UNITS = _all(
    "ps ns us μs ms s sec min h hr d seconds minutes hours days b kb mb gb kib mib gib bytes mm cm",
    "m km g kg w kw kwh bps kbps mbps gbps op ops % $ € £ usd eur gbp",
)
MEASURE = (*VALUE, *_all(
    "wait waiting delay latency throughput utilization utilisation util queue length time runtime",
    "duration profit revenue loss accuracy precision recall error score makespan tardiness wip",
    "energy memory cpu served arrivals distance reward fitness wartezeit durchsatz auslastung",
    "durchlaufzeit attente debit espera utilizacion utilizacao attesa wachttijd doorlooptijd",
    "zeit temps tiempo tempo tijd customers patients occupancy idle busy objective",
))  # fmt: skip
# A single letter is more often a system's, as in cost_B, than a unit.
_QUALIFIERS = {
    *(unit for unit in UNITS if len(unit) > 1 or unit == "s"),
    *_all("mean avg average total max rate real cycle flow lead de medio"),
}

SUMMARY = _all(
    "mean means average avg total totals sum grandtotal subtotal overall summary median min max",
    "minimum maximum sd std stdev stddev standarddeviation var variance se stderr count halfwidth",
    "best worst mittelwert summe moyenne",
)
SPREAD = frozenset(_all("sd std stdev stddev var variance se stderr halfwidth"))
# These may well be systems, as in baja, media and alta, so they count only in a row's label.
_SUMMARY_LABELS = _all(
    "cv geomean bigo rms durchschnitt gesamt standardabweichung somme ecarttype mediane media",
    "promedio suma mediana desviacionestandar soma desviopadrao totale somma deviazionestandard",
    "minimo maximo massimo gemiddelde totaal som standaarddeviatie",
)
_WORKING = _all("all winner diff difference gap saving improvement ratio speedup")
_INTERVAL = _all("ci confidence deviation stdv interval")
# A list with such a name describes a sample, and is not one.
_ABOUT_A_SAMPLE = _all(
    "ci confidence interval bounds outliers percentiles quantiles quartiles histogram"
)
MISSING = frozenset(("", *_all("na n/a #n/a nan null none - . ? <na>"), UNSAVED))

_SUFFIX = re.compile(r"(?<=.{3})(name|naam|number|nummer|numero|num|no|nr|id|index)$")
_SUFFIXED = re.compile(r"(.*?)[\W_]+([^\W_]+)\W?")
_PREFIX = re.compile(r"^((numero|num|no|n|nome|nombre|nom)(della|del|d[aeiou]?)|numero)(?=.{4})")


@functools.lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """Lower case with no accents or punctuation: '[Run Number]' gives 'runnumber'."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", name).casefold())


def words_of(name: str) -> list[str]:
    """Splits a name into plain words: 'meanWait [min]' gives mean, wait and min."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID$)", " ", unicodedata.normalize("NFC", name))
    return [plain(word) for word in re.split(r"[\W_]+", spaced) if word]


def is_called(name: str, usual: Sequence[str]) -> bool:
    short = plain(name)
    return short in usual or _SUFFIX.sub("", short) in usual or _PREFIX.sub("", short) in usual


def ends_in(name: str, usual: Sequence[str]) -> bool:
    """Whether the name, or its last word, is a usual one: 'step_kind' ends in 'kind'."""
    return is_called(name, usual) or any(word in usual for word in words_of(name)[-1:])


def columns_called(header: Sequence[str], usual: Sequence[str]) -> list[int]:
    """The positions of the columns with a usual name, the most preferred name first."""
    found = [i for i, name in enumerate(header) if is_called(name, usual)]
    return sorted(found, key=lambda i: [is_called(header[i], [one]) for one in usual].index(True))


def is_seed(name: str) -> bool:
    return "seed" in name.casefold() or is_called(name, SEED)


def numbers_entities(name: str) -> bool:
    """Whether it is called as VehicleID is. A job may also be a run on a cluster."""
    *_, thing, last = "", "", *words_of(name)
    return (
        last == "id" and thing in (*ENTITY, "agent", "robot", "truck", "person") and thing != "job"
    )


def marks_a_log(name: str) -> bool:
    """Whether a column of this name tells apart the rows of one run: a clock, or a customer."""
    without_unit = "".join(word for word in words_of(name) if word not in UNITS)
    usual = (*CLOCK, *SEARCH_STEP, *ARRIVAL_TIME, *ENTITY, "timestamp", "simulationtime")
    return is_called(without_unit, usual) or numbers_entities(name)


def is_summary(name: str) -> bool:
    return plain(name) in SUMMARY


def labels_a_summary(label: str) -> bool:
    return is_summary(label) or plain(label) in _SUMMARY_LABELS


def summarised_in(label: str) -> str | None:
    """The name whose summary it labels: push, for push_mean."""
    found = _SUFFIXED.fullmatch(label)
    return found[1] if found and labels_a_summary(found[2]) else None


def mentions_a_summary(label: str) -> bool:
    """Whether a label has a summary's word in it, as 'Mean wait' and '95% CI' have."""
    found = words_of(label)
    return labels_a_summary(label) or any(w in _INTERVAL or labels_a_summary(w) for w in found)


def names_a_working(name: str) -> bool:
    """Whether it is called as a column that sums up or compares the others is."""
    return mentions_a_summary(name) or not set(_WORKING).isdisjoint(words_of(name))


def quantity_in(name: str) -> frozenset[str]:
    """The words of a name that say what was measured: wait and sd, for 'sd_wait_fifo2'."""
    found = (word.rstrip("0123456789") for word in words_of(name))
    return frozenset(word for word in found if word in MEASURE or word in SUMMARY)


def names_a_spread(name: str) -> bool:
    """Whether it is called as a standard deviation is, or a bound of a confidence interval."""
    return bool(quantity_in(name) & SPREAD or set(words_of(name)) & {"ci", "confidence"})


def describes_a_sample(name: str) -> bool:
    return any(word.strip("0123456789") in _ABOUT_A_SAMPLE for word in words_of(name))


def names_a_quantile(name: str) -> bool:
    """Whether it is called as a percentile is, or an end of an interval."""
    return bool(re.fullmatch(r"[pq](?:[1-9][059]|99\.?9)|\d+%|lower|upper|lb|ub", name.casefold()))


def is_unit(cell: str) -> bool:
    """Whether a cell is a unit, such as ms or MB/s."""
    return all(part in UNITS for part in cell.casefold().split("/"))


def is_measure(name: str) -> bool:
    """Whether a name is only a quantity's, as 'mean_wait_min' is and 'wait_fifo' is not."""
    found = words_of(name)
    is_only_that = all(word in MEASURE or word in _QUALIFIERS for word in found)
    return (
        is_only_that and any(word in MEASURE for word in found) and found[0] not in ("min", "max")
    )


def may_be_block(name: str, labels: int) -> bool:
    """Whether a column with so many labels may list the problems that every system met."""
    return ends_in(name, BLOCK) or (labels > 4 and not ends_in(name, (*SYSTEM, *QUANTITY)))
