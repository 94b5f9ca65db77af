"""The time step that every case shares. `runner.py` repeats `Simulation.advance`, and hangs the output on it."""

from dataclasses import replace
from typing import Any

import numpy as np

from venuss.case.schema.case import Case
from venuss.case.wording import duration
from venuss.diagnostics.events import events_after
from venuss.diagnostics.fields import arrays_of
from venuss.diagnostics.series import series_of
from venuss.errors import RunError
from venuss.fem.bdf import Step
from venuss.fem.guards import LAST_DIGITS
from venuss.fem.linear import LinearSolver, SolveError
from venuss.fem.window import Window
from venuss.physics.flow.unknowns import FlowState
from venuss.physics.motion import Motion
from venuss.physics.setting import Setting
from venuss.stepping import state as states
from venuss.stepping.clock import GROWTH, Clock
from venuss.stepping.coupling import Coupling, Guess
from venuss.stepping.ending import kept_factors, next_state
from venuss.stepping.error_control import HEAD_START, StepStatistics, surface_speed
from venuss.stepping.migration import migrated
from venuss.stepping.model import Model
from venuss.stepping.sense import check_sense
from venuss.stepping.stages import (
    Heat,
    Lava,
    Start,
    carry_crust,
    cool_skin,
    last_flow,
    move_lava,
    predict,
    solve_flow,
    solve_heat,
)
from venuss.stepping.state import State
from venuss.stepping.window import has_overrun, next_window, reframed
from venuss_kernels.arrays import Floats

HALVINGS = 10  # times that a step which fails is halved before the run stops
STARTING_SOLVES = 3  # of a lid between walls: one finds the speeds, one its load, and one whether it slides


def take_step(model: Model, past: State, step: Step) -> State:
    """The paper's split scheme: move the lava, its heat and its crust, and solve the flow.

    The paper moves them with the last step's velocity. Here they move with a guess at this step's, so the flow sees the
    temperature and the surface of its own time even in a single pass. A poor guess is improved in another pass.
    """
    start = Start.of(model, past, step)
    flow = last_flow(start)
    passes = model.setting.case.numerics.outer_iterations
    coupling = Coupling(passes, predict(start, flow), step, past.statistics.surface_travel)
    while coupling.needs_another_pass():
        lava = move_lava(start, coupling.guess, flow)
        skin = cool_skin(start, lava)
        heat = solve_heat(start, lava, skin)
        crust = carry_crust(start, lava, heat)
        flow = solve_flow(start, lava, skin, heat, crust, flow)
        coupling.take(flow.cut, Guess(flow.u_clipped, flow.Q))
    return next_state(start, lava, skin, heat, crust, flow, coupling)


def starting_state(model: Model, at_rest: State, step: Step) -> State:
    """At t = 0: rest, or the steady Stokes flow."""
    case = model.setting.case
    start = Start.of(model, at_rest, step)
    flow = last_flow(start)
    if not model.has_memory or case.flow.start == "stokes" or not flow.cut.cells(model.setting.flowing).any():
        heat = Heat(at_rest.heat)
        for _ in range(STARTING_SOLVES if case.has_wall_drag and case.has_crust else 1):
            start = replace(start, solvers={name: LinearSolver() for name in start.solvers})  # with no stale factors
            lava = Lava(Motion(start.history, flow.u), flow.Q, at_rest.surface, flow.cut)
            flow = solve_flow(start, lava, None, heat, carry_crust(start, lava, heat), flow, steady=True)
    travel = HEAD_START * (case.lava.region == "empty")
    statistics = StepStatistics(1, len(flow.corrections), 0.0, surface_speed(flow.cut, flow.u), travel, travel)
    solved = FlowState(flow.u, flow.p, flow.u, flow.p)
    reservoirs = {each.name: replace(each.past, Q=float(Q)) for each, Q in zip(start.reservoirs, flow.Q, strict=True)}
    return replace(at_rest, flow=solved, reservoirs=reservoirs, statistics=statistics, factors=kept_factors(start))


class Simulation:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.model = Model(Setting(case))  # of the whole domain
        self._windowed = self.model  # the model of the window that was last asked for
        self.clock = Clock(self.model.setting, case.time) if case.time else None

    def start(self) -> State:
        """The state at t = 0, with its flow."""
        first = self.clock.first if self.clock else 0.0
        # A crust needs some length of time in which to respond: the first sub-step, or a second.
        at_rest = self._framed(self.model.at_rest)
        step = Step(0.0, first / self.case.numerics.substeps or 1.0)
        try:
            return replace(starting_state(self.model_of(at_rest), at_rest, step), next_dt=first)
        except SolveError as error:
            raise _failure(0.0, error) from None

    def finished(self, state: State) -> bool:
        return self.case.time is None or state.time >= self.case.time.end

    def advance(self, state: State) -> State:
        """One step. The first is made of sub-steps; one that fails, or goes too far, is taken in pieces."""
        assert self.clock is not None
        end = self.clock.step_end(state)
        current = state
        has_failed = False
        halvings = 0.0
        pieces = self.case.numerics.substeps if state.step == 0 else 1
        while current.time < end:
            time = self.clock.piece_end(current, end, pieces)
            try:
                current = self._attempt(current, time)
                pieces = max(pieces - 1, 1)
                if has_failed:  # what made a piece fail may be over, so the next is tried longer
                    pieces = int(np.ceil(pieces / GROWTH))
                    halvings = max(halvings - np.log2(GROWTH), 0.0)
            except SolveError as error:
                has_failed = True
                halvings += 1
                if halvings > HALVINGS or time - current.time <= LAST_DIGITS * time:
                    raise (
                        _sealed_in(current.time) if _is_overstretched(current) else _failure(current.time, error)
                    ) from None
                if self.clock.fixed:
                    pieces = 2 * round((end - current.time) / (time - current.time))
                else:
                    end = current.time + (end - current.time) / 2
        next_dt = self.clock.next_dt(current)
        if _is_overstretched(current) and self.clock.is_crawling(current):
            raise _sealed_in(state.time)
        return replace(current, step=state.step + 1, next_dt=next_dt, is_output=self.clock.is_output(end))

    def after_a_change(self, state: State) -> State:
        """A state that is resumed with a changed case. As after a jump in a forcing, BDF2 restarts, in short steps."""
        return replace(state, has_history=False, next_dt=min(state.next_dt, self.clock.first if self.clock else 0.0))

    def series(self, state: State) -> dict[str, float]:
        model = self.model_of(state)
        return series_of(model.setting, model.crust_model, state)

    def snapshot(self, state: State) -> dict[str, Floats]:
        return arrays_of(self.model_of(state).setting, state)

    def model_of(self, state: State) -> Model:
        """The model of the window in which a state lies."""
        return self._model_in(state.window)

    def pack(self, state: State) -> dict[str, Any]:
        return states.pack(state)

    def unpack(self, arrays: dict[str, Any]) -> State:
        state: State = states.unpack(migrated(arrays, self.case.has_surface))
        return state

    def _attempt(self, state: State, time: float, window: Window | None = None) -> State:
        """One step to `time`. Raises SolveError if it fails, moves the surface too far, or makes no physical sense."""
        assert self.clock is not None
        state = self._framed(state, window)
        model = self.model_of(state)
        with np.errstate(all="ignore"):  # what is not finite is caught by the solver, and reported once
            after = take_step(model, state, self.clock.step(state, time))
        if self.clock.went_too_far(after):
            raise SolveError("the surface moves too fast for any step")
        if has_overrun(model.setting, after):  # a front may slump down a cliff, however short the step is
            return self._attempt(state, time, self.model.setting.window)
        check_sense(model.setting, state, after)
        return replace(after, events=events_after(model.setting, model.crust_model, state, after))

    def _framed(self, state: State, window: Window | None = None) -> State:
        """The state in a given window, or else in one with room for the next step."""
        old = self.model_of(state).setting
        window = window or next_window(old, state)
        if window == old.window:
            return state
        return reframed(state, old, self._model_in(window).setting, self.model.starting_temperature)

    def _model_in(self, window: Window | None) -> Model:
        if window is None or window == self.model.setting.window:
            return self.model
        if window != self._windowed.setting.window:
            self._windowed = Model(self.model.setting.within(window))
        return self._windowed


def _is_overstretched(state: State) -> bool:
    return any(event.kind == "large-strain" for event in state.events)


def _sealed_in(time: float) -> RunError:
    return RunError(
        f"The run stopped at t = {duration(time)}: an elastic crust cannot travel with the lava. It never breaks, so "
        'it has been stretched until the solution means nothing. Set crust.model = "yielding", with a crust.strength.'
    )


def _failure(time: float, error: SolveError) -> RunError:
    return RunError(
        f"The run stopped at t = {duration(time, 6)}: {error}. "
        "The likely cause is a feature that the grid cannot resolve, or "
        "material values that are extreme or in the wrong units. Check the case with `venuss check`; then try a "
        "shorter time.step, more domain.cells, a lower cap on the viscosity, or more numerics.newton_iterations."
    )
