//! The reduced model of a [`Structure`], as a problem that every other analysis can take.
//!
//! The fast part is followed from the start to its attractor. The reduced model on that attractor's
//! branch is in closed form where one is found, and numerical otherwise. `singular` follows a run
//! that leaves the branch.

use super::attractor::Attractor;
use super::closed_form::ClosedForm;
use super::fast_subsystem::FastPart;
use super::finder::Finder;
use super::numeric::{self, Branch, NumericField};
use super::refusal::{Mismatch, Refusal};
use super::singular::StandardForm;
use super::slow_state::ManifoldPoint;
use super::structure::Structure;
use crate::model::System;
use crate::solve::{Control, Problem, Settings, advance};
use std::sync::{Arc, OnceLock};

/// An attractor's `arrival` covers this many e-foldings of the fast transient.
const FOLDINGS_ON_ARRIVAL: f64 = 9.0;

#[derive(Clone)]
pub struct Reduction {
    pub structure: Arc<Structure>,
    pub order: usize,
    /// Where the fast part goes from the first start.
    pub attractor: Attractor,
    /// In slow time. Its definitions are the full model's other quantities, on the slow manifold.
    pub reduced: Problem,
    /// The initial layer: the slow time that the fast transient takes to die away.
    pub layer: f64,
    pub(super) closed: Option<Arc<ClosedForm>>,
    /// The formulas that are shown: `closed`, or ones that hold only at the present parameters.
    pub(super) shown: Option<Arc<ClosedForm>>,
    /// Derived when it is first asked for.
    pub(super) standard_form: OnceLock<Option<Arc<StandardForm>>>,
}

impl Reduction {
    /// In closed form where there is one, and numerically otherwise.
    pub fn new(
        structure: Arc<Structure>,
        order: usize,
        control: &Control,
    ) -> Result<Reduction, Refusal> {
        Reduction::derive(structure, order, true, control)
    }

    /// Without the search for a closed form, for a reduction that is run and never shown.
    pub(super) fn numerical(
        structure: Arc<Structure>,
        order: usize,
        control: &Control,
    ) -> Result<Reduction, Refusal> {
        Reduction::derive(structure, order, false, control)
    }

    fn derive(
        structure: Arc<Structure>,
        order: usize,
        try_algebra: bool,
        control: &Control,
    ) -> Result<Reduction, Refusal> {
        let full = &structure.full;
        let starts: Vec<Vec<f64>> = (full.starts.iter())
            .map(|start| structure.landing(start))
            .collect();
        let mut attractor = Finder::new(&structure, control).attractor_from(&starts[0])?;
        if structure.is_projected() {
            // The run along the fibre is part of the way there.
            attractor.arrival += FOLDINGS_ON_ARRIVAL / attractor.gap();
        }
        if order > 0 && !structure.split.has_whole_series() {
            return Err(Mismatch::CorrectionsOfProjection.into());
        }
        if order > 0 && attractor.is_cycle() {
            return Err(Mismatch::CorrectionsOfAverage.into());
        }
        if order > 0 && structure.is_discrete() {
            return Err(Mismatch::CorrectionsOfMap.into());
        }

        let is_free_cycle = attractor.is_cycle() && structure.split.forcing.is_none();
        let shown = if try_algebra && !is_free_cycle {
            ClosedForm::derive(&structure, &attractor.state, order).map(Arc::new)
        } else {
            None
        };
        // An analysis may move any parameter, so it cannot run on formulas that fix some.
        let closed = shown.clone().filter(|shown| shown.fixed.is_empty());
        let system = match &closed {
            Some(closed) => System::from_model(closed.model.clone()),
            None => NumericField::new(&structure, &attractor, order).into_system(),
        };

        let fast_part = FastPart {
            structure: structure.clone(),
            attractor: attractor.clone(),
            closed: closed.clone(),
        };
        let reduced = Problem {
            starts: starts.iter().map(|start| structure.totals(start)).collect(),
            formulas: Vec::new(),
            span: full.span.map(|time| time * structure.time_factor()),
            bounds: full.bounds.clone(),
            settings: numeric::settings_for(&system, full.settings),
            fast_subsystem: Some(Arc::new(fast_part)),
            system,
        };

        let layer = initial_layer(&attractor, structure.epsilon(), order, reduced.span);
        let mut reduction = Reduction {
            structure,
            order,
            attractor,
            reduced,
            layer,
            closed,
            shown,
            standard_form: OnceLock::new(),
        };
        if let Some(start) = reduction.corrected_start(control) {
            reduction.reduced.starts[0] = start;
        }

        if control.is_cancelled() {
            Err(Refusal::Cancelled)
        } else {
            Ok(reduction)
        }
    }

    /// The point of the slow manifold whose solution the true one closes in on. The full model is
    /// run through its fast transient, and the reduced model is run back from there.
    ///
    /// The totals move by O(ε) in the transient, so order 0 needs no such correction.
    fn corrected_start(&self, control: &Control) -> Option<Vec<f64>> {
        /// Fine enough to leave the error of the highest order in sight.
        const TOLERANCE: f64 = 1e-12;
        const MOST_STEPS: u64 = 20_000;

        let [from, to] = self.reduced.span;
        if self.order == 0 || to < from || self.layer == 0.0 {
            return None;
        }

        let full = &self.structure.full;
        let settings = Settings {
            rtol: TOLERANCE,
            max_steps: MOST_STEPS,
            ..full.settings
        };
        let end = from + self.layer;
        let transient = [full.span[0], end / self.structure.time_factor()];
        let (settled, stop, _) = advance(&full.system, full.start(), transient, &settings, control);
        if stop.is_some() {
            return None;
        }

        let totals = self.structure.totals(&settled);
        let (start, stop, _) = advance(
            &self.reduced.system,
            &totals,
            [end, from],
            &settings,
            control,
        );
        stop.is_none().then_some(start)
    }

    pub fn method(&self) -> &'static str {
        if self.structure.is_discrete() {
            "discrete"
        } else if self.attractor.is_cycle() {
            "averaging"
        } else {
            "equilibrium"
        }
    }

    /// The reduced rates at `totals`, or a map's next values, and the full state there.
    pub fn at(&self, totals: &[f64], control: &Control) -> Result<ManifoldPoint, Refusal> {
        if let Some(point) = self.evaluate(totals)
            && self.attracts_at(totals)
        {
            return Ok(point);
        }

        // The branch of the start ends before here, so the fast part is followed afresh.
        let start = self
            .structure
            .with_totals(self.structure.full.start(), totals);
        let structure = Arc::new(self.structure.starting_from(start));
        let afresh = Reduction::numerical(structure, self.order, control);
        let point = afresh.and_then(|afresh| afresh.evaluate(totals).ok_or(Refusal::NoValue));

        point.map_err(|cause| Refusal::AtTotals {
            totals: self
                .structure
                .names
                .iter()
                .cloned()
                .zip(totals.iter().copied())
                .collect(),
            cause: Box::new(cause),
        })
    }

    /// At the starting time. `None` unless every value is finite.
    fn evaluate(&self, totals: &[f64]) -> Option<ManifoldPoint> {
        let system = &self.reduced.system;
        let time = self.reduced.span[0];
        let mut evaluator = system.evaluator();

        let mut rates = totals.to_vec();
        if system.is_discrete() {
            evaluator.next(time, totals, &mut rates);
        } else {
            evaluator.rates(time, totals, &mut rates);
        }
        let state = self.full_state(&system.observe(&mut *evaluator, time, totals, &[]));

        let is_finite = rates.iter().chain(&state).all(|value| value.is_finite());
        is_finite.then_some(ManifoldPoint { rates, state })
    }

    /// The full model's variables, from a row of the reduced system's quantities.
    pub fn full_state(&self, row: &[f64]) -> Vec<f64> {
        let value = |name: &String| {
            self.reduced
                .system
                .quantity(name)
                .map_or(f64::NAN, |column| row[column])
        };
        self.structure
            .full
            .system
            .variables
            .iter()
            .map(value)
            .collect()
    }

    /// Whether the start's branch of fast attractors reaches these totals and still attracts.
    pub fn attracts_at(&self, totals: &[f64]) -> bool {
        let field = self.uncorrected_field();
        let attractor = self.attractor_at(&mut field.branch(), self.reduced.span[0], totals);
        attractor.is_some_and(|attractor| attractor.attracts())
    }

    /// The numerical field of order 0, whose branch gives the fast attractor at any totals.
    pub(super) fn uncorrected_field(&self) -> NumericField {
        NumericField::new(&self.structure, &self.attractor, 0)
    }

    /// The attractor that the reduced model stands on at these totals.
    ///
    /// Where two branches cross, a tracker goes on along the one that attracts. A closed form does
    /// not, so it ends there.
    pub(super) fn attractor_at(
        &self,
        branch: &mut Branch,
        time: f64,
        totals: &[f64],
    ) -> Option<Attractor> {
        /// The two are on one branch while they agree to this share of each variable's size,
        const SAME_BRANCH: f64 = 1e-5;
        /// or to this, which covers an absent population that the tracker takes as rare.
        const NEGLIGIBLE: f64 = 1e-30;

        let attractor = branch.attractor(time, totals)?;
        let closed = match &self.closed {
            Some(closed) if !attractor.is_cycle() => closed,
            _ => return Some(attractor),
        };

        let by_formula = closed.state(time, totals, &closed.model.parameters.values);
        let sizes = self.structure.sizes(&attractor.state, totals);
        let differs = |i: usize| {
            (by_formula[i] - attractor.state[i]).abs() > SAME_BRANCH * sizes[i] + NEGLIGIBLE
        };
        if (0..sizes.len()).any(differs) {
            None
        } else {
            Some(attractor)
        }
    }
}

/// The slow time in which the fast transient falls by ε^(order + 2), which is below the error.
fn initial_layer(attractor: &Attractor, epsilon: f64, order: usize, [from, to]: [f64; 2]) -> f64 {
    /// Each power of ε counts for at least this many e-foldings, however large ε is.
    const LEAST_FOLDINGS_PER_POWER: f64 = 2.0;
    /// The attractor's `arrival` may be up to twice too long, and counts for no more than this
    /// many.
    const MOST_FOLDINGS_ON_ARRIVAL: f64 = 30.0;
    /// The layer is never taken to last more than this share of the run.
    const LARGEST_SHARE: f64 = 0.2;

    let gap = attractor.gap();
    let foldings = (order + 2) as f64 * (-epsilon.ln()).max(LEAST_FOLDINGS_PER_POWER);
    let arrival = attractor.arrival.min(MOST_FOLDINGS_ON_ARRIVAL / gap);
    let fast_time = arrival + (foldings - FOLDINGS_ON_ARRIVAL).max(0.0) / gap;

    (epsilon * fast_time).min(LARGEST_SHARE * (to - from).abs())
}
