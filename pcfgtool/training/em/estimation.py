"""The loop of inside-outside re-estimation: iterations, stopping, restarts and checkpoints."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from pcfgtool.errors import PcfgError, counted, notice
from pcfgtool.grammar.pcfg import AS_WRITTEN, GUIDED, Pcfg, without, wrong_totals
from pcfgtool.parsing.results import Bracketed, Expectation, Parameters
from pcfgtool.runtime.threads import Spread
from pcfgtool.training.checkpoints import Checkpoint
from pcfgtool.training.em.updates import Updater

# The size of a batch, as a sum of squared sentence lengths. It does not depend on the number of
# workers, so neither does the rounding of the sums.
_BATCH_WORK = 20_000


class Estimable(Protocol):
    """The interface of a model that EM can re-estimate."""

    prunes_counts: bool

    @property
    def grammar(self) -> Pcfg: ...

    def parameters(self) -> Parameters: ...

    def reweighted(self, weights: np.ndarray) -> "Estimable":
        """A copy of the model with `weights` in place of `parameters().weights`."""

    def rule_counts(self, counts: np.ndarray) -> np.ndarray:
        """The expected count of each of `grammar.rules`, from those of `parameters()`."""

    def expect(self, sentences: Sequence[Bracketed], counting: bool = True) -> Expectation:
        """Run the E-step. Without `counting`, only the log probabilities are required.

        A sentence whose chart is too large counts as having no parse.
        """


class Options(NamedTuple):
    """The options of `pcfgtool em`. Checkpoint digests include the field names: do not rename."""

    iterations: int
    tolerance: float
    prior: float | None
    variational: bool
    restarts: int


class Row(NamedTuple):
    """One line of the log: the grammar's scores after some number of iterations."""

    iteration: int
    logprob: float  # of the sentences that have a parse
    objective: float  # what EM maximizes: logprob plus the log prior, or the variational bound
    unparsed: int
    dev_logprob: float
    restart: int


@dataclasses.dataclass
class _State:
    """The content of a checkpoint. The last row is for the iteration before `model`."""

    restart: int
    model: Estimable
    scales: np.ndarray
    penalty: float
    rows: list[Row]
    best: np.ndarray  # the weights of the best finished restart
    counts: dict[int, np.ndarray]  # by restart, if they are kept: the last counts of the rules


@dataclasses.dataclass
class Estimation:
    """A run of EM, with restarts.

    `start(n)` returns the initial model for restart n, and `restore` the model for a saved grammar.
    With `keeps_counts`, a run gives the expected counts of the rules as well.
    """

    start: Callable[[int], Estimable]
    restore: Callable[[Pcfg], Estimable]
    options: Options
    checkpoint: Checkpoint
    spread: Spread
    keeps_counts: bool

    def run(
        self,
        text: Sequence[Bracketed],
        dev: Sequence[Bracketed],
        source: str | None,
        log: Callable[[Sequence[Row]], None],
    ) -> tuple[Pcfg, np.ndarray]:
        """Run EM on `text`. Return the grammar of the best restart, and the counts that gave it.

        `source` names the text in error messages. `log` is called first with the rows of the
        checkpoint, if any, and then with each new row.
        """
        self._text, self._dev, self._source = list(_batches(text)), list(_batches(dev)), source
        self._sentences, self._log = len(text), log
        state = self._resumed() or self._begin(1, [], np.zeros(0), {})
        log(list(map(self._logged, state.rows)))
        while True:
            self._iterate(state)
            last = {row.restart: row for row in state.rows}.values()
            winner = max(last, key=lambda row: row.dev_logprob if dev else row.objective)
            if winner.restart == state.restart:
                state.best = state.model.parameters().weights
            if state.restart == self.options.restarts:
                break
            counts = {at: some for at, some in state.counts.items() if at == winner.restart}
            state = self._begin(state.restart + 1, state.rows, state.best, counts)
        if self.options.restarts > 1:
            notice(f"keeping restart {winner.restart}")
        first = self.start(winner.restart).parameters().weights
        lost = int(((first > 0) & (state.best == 0)).sum())
        unparsed = f"{winner.unparsed:,} of {counted(len(text), 'sentence')} had no parse"
        notice(f"{unparsed}; {counted(lost, 'rule')} fell to zero")
        is_latest = winner.restart == state.restart
        model = state.model if is_latest else state.model.reweighted(state.best)
        settings = without(model.grammar.settings, GUIDED)
        settings["em-iterations"] = str(winner.iteration)
        if model.grammar.is_unnormalized and not wrong_totals(model.grammar.rules):
            settings = without(settings, AS_WRITTEN)
        grammar = dataclasses.replace(model.grammar, settings=settings, weighted=True)
        return grammar, self._last_counts(state, winner, model)

    def _last_counts(self, state: _State, winner: Row, model: Estimable) -> np.ndarray:
        """The counts of the winner's last iteration; if it had none, those under its own model."""
        if not self.keeps_counts:
            return np.zeros(0)
        if not winner.iteration:
            return model.rule_counts(self._expect(model, self._text, True).counts)
        if winner.restart not in state.counts:
            problem = (
                "this checkpoint was saved without --counts; remove it, or leave out that flag"
            )
            raise PcfgError(problem, str(self.checkpoint.path))
        return state.counts[winner.restart]

    def _updater(self, restart: int) -> Updater:
        options = self.options
        return Updater(self.start(restart).parameters(), options.prior, options.variational)

    def _begin(
        self, restart: int, rows: list[Row], best: np.ndarray, counts: dict[int, np.ndarray]
    ) -> _State:
        model = self.start(restart)
        penalty = self._updater(restart).penalty(model.parameters().weights)
        return _State(restart, model, np.zeros(0), penalty, rows, best, counts)

    def _iterate(self, state: _State) -> None:
        """Iterate until a stopping condition holds. The last row then describes `state.model`."""
        updater, options = self._updater(state.restart), self.options
        dev = self._expect(state.model, self._dev, False)
        while True:
            earlier = [row for row in state.rows if row.restart == state.restart]
            row, counts = self._measure(state, len(earlier), dev.logprob)
            state.rows.append(row)
            self._report(row, state.model.prunes_counts)
            if row.iteration >= options.iterations:
                return
            measured = earlier[updater.starts_above_one :]
            gain = row.objective - measured[-1].objective if measured else math.inf
            if options.tolerance and gain <= options.tolerance * abs(row.logprob):
                return notice("stopping, since the gain is within --tolerance")
            update = updater.update(state.model.parameters().weights, counts)
            model = state.model.reweighted(update.weights)
            before, dev = dev, self._expect(model, self._dev, False)
            if updater.starts_above_one and not earlier:
                before = before._replace(logprob=-math.inf)
            if harm := _dev_worsening(before, dev):
                return notice(f"stopping, since another iteration would {harm}")
            state.model, state.scales, state.penalty = model, update.scales, update.penalty
            if self.keeps_counts:
                state.counts[state.restart] = model.rule_counts(counts)
            self._save(state)

    def _measure(self, state: _State, iteration: int, dev: float) -> tuple[Row, np.ndarray]:
        """Run the E-step, and return its log row and expected counts.

        Variational Bayes counts under scaled weights, so the grammar's own log probability takes a
        second pass.
        """
        counting = iteration < self.options.iterations
        if len(state.scales):
            weights, groups = state.model.parameters()
            scaled = state.model.reweighted(weights * state.scales[groups])
            found = self._expect(scaled, self._text, counting)
            own = self._expect(state.model, self._text, False)
        else:
            found = own = self._expect(state.model, self._text, counting)
        if own.unparsed == self._sentences:
            problem = "the grammar has a parse for none of the sentences"
            raise PcfgError(f"{problem}; see why with pcfgtool parse", self._source)
        objective = found.logprob + state.penalty
        row = Row(iteration, own.logprob, objective, own.unparsed, dev, state.restart)
        return row, found.counts

    def _expect(self, model: Estimable, batches: list[list[Bracketed]], counting: bool) -> "_Sums":
        logprob, unparsed, counts = 0.0, 0, np.zeros(())
        if batches:
            for found in self.spread(functools.partial(model.expect, counting=counting), batches):
                logprob += math.fsum(value for value in found.logprobs if value > -math.inf)
                unparsed += found.logprobs.count(-math.inf)
                counts = counts + found.counts
        return _Sums(logprob, unparsed, counts)

    def _logged(self, row: Row) -> Row:
        """A row for the log, with NaN for values not computed; a checkpoint stores 0 or -inf."""
        objective = row.objective if row.objective > -math.inf else math.nan
        dev = row.dev_logprob if self._dev else math.nan
        return row._replace(objective=objective, dev_logprob=dev)

    def _report(self, row: Row, is_pruned: bool) -> None:
        self._log([self._logged(row)])
        text = f"restart {row.restart}, " if self.options.restarts > 1 else ""
        text += f"iteration {row.iteration}: logprob {row.logprob:.10g}"
        if is_pruned:
            text += " for the parses that pruning left"
        if row.unparsed:
            text += f" (without {counted(row.unparsed, 'sentence')} that had no parse)"
        notice(f"{text}, dev logprob {row.dev_logprob:.10g}" if self._dev else text)

    def _save(self, state: _State) -> None:
        saved = dataclasses.replace(state, rows=list(state.rows), counts=dict(state.counts))
        self.checkpoint.save(functools.partial(_as_grammar, saved))

    def _resumed(self) -> _State | None:
        """The state stored in the checkpoint, or None if there is none."""
        if not (grammar := self.checkpoint.load()):
            return None
        records, path = dict(grammar.records), str(self.checkpoint.path)
        try:
            (restart, penalty), scales, best, *lines = [[*map(float, r)] for r in records.pop("em")]
            rows = [Row(int(n), a, b, int(c), d, int(r)) for n, a, b, c, d, r in lines]
            counts = {int(at): np.array(some, float) for at, *some in records.pop("em-counts", ())}
            done = rows[-1].iteration + 1
        except (KeyError, ValueError, IndexError, OverflowError):
            raise PcfgError("this checkpoint is damaged; remove it", path) from None
        if done > self.options.iterations:
            raise PcfgError(f"this checkpoint is past --iterations already, at {done}", path)
        notice(f"resuming after iteration {done}", path)
        model = self.restore(dataclasses.replace(grammar, records=records))
        return _State(
            int(restart),
            model,
            np.array(scales),
            penalty,
            rows,
            np.array(best),
            counts if self.keeps_counts else {},
        )


def _as_grammar(state: _State) -> Pcfg:
    """The state as a grammar to save, with the rest of the state in its `em` records."""
    parts = [[state.restart, state.penalty], state.scales.tolist(), state.best.tolist()]
    lines = tuple([tuple(map(repr, part)) for part in [*parts, *state.rows]])
    records = {**state.model.grammar.records, "em": lines}
    if counts := [(str(at), *map(repr, some.tolist())) for at, some in state.counts.items()]:
        records["em-counts"] = tuple(counts)
    return dataclasses.replace(state.model.grammar, records=records)


class _Sums(NamedTuple):
    logprob: float
    unparsed: int
    counts: np.ndarray


def _dev_worsening(before: _Sums, after: _Sums) -> str | None:
    """How an iteration worsens the fit to the dev text, as words for a notice; or None."""
    if (lost := after.unparsed - before.unparsed) > 0:
        return f"leave {counted(lost, 'dev sentence')} without a parse; try --prior"
    if after.logprob < before.logprob - 1e-13 * abs(before.logprob):  # by more than rounding
        return f"lower the dev logprob to {after.logprob:.10g}"
    return None


def _batches(sentences: Sequence[Bracketed]) -> Iterator[list[Bracketed]]:
    """Group sentences into batches of similar cost, longest first so workers finish together."""
    batch, work = [], 0
    for sentence in sorted(sentences, key=lambda sentence: -len(sentence.words)):
        batch.append(sentence)
        if (work := work + (len(sentence.words) + 2) ** 2) >= _BATCH_WORK:
            yield batch
            batch, work = [], 0
    if batch:
        yield batch
