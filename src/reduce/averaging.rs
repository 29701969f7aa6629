//! Averaging over a fast cycle x(τ) of period T: y′ = (1/T)·∫₀ᵀ ∇h·F₁(x(τ), τ) dτ (Pontryagin and
//! Rodygin 1960; Poggiale 1994, I.4.1). The cycle is found by shooting.

use super::Structure;
use super::manifold::on_level;
use super::tracker::{Conditions, Place};
use crate::expr::{Id, Node};
use crate::matrix::{Complex, Sparse, eigenvalues};
use crate::model::{Model, System};
use crate::solve::{Control, Settings, advance};
use nalgebra::{DMatrix, DVector};

/// The fast part as a system in fast time. After the model's variables comes slow time, which stands
/// still, and with `integrals` the integrals of the slow rates and of the variables.
pub fn fast_system(structure: &Structure, integrals: bool) -> System {
    System::from_model(fast_model(structure, integrals))
}

pub fn fast_model(structure: &Structure, integrals: bool) -> Model {
    let (split, n) = (&structure.split, structure.split.dimension());
    let mut graph = split.model.graph.clone();
    let mut rates = [split.terms[0].clone(), vec![Id::ZERO]].concat();
    if integrals {
        rates.extend(structure.slow_rates(&mut graph, 1));
        rates.extend((0..n).map(|i| graph.variable(i)));
    }
    let rates = graph.rewrite(&rates, |graph, node| match node {
        Node::Time => Some(graph.variable(n)),
        Node::Variable(index) if index == n => Some(graph.insert(Node::Time)),
        _ => None,
    });
    let mut variables = split.model.variables.clone();
    variables.resize(rates.len(), "t".into());
    Model {
        graph,
        variables,
        rates,
        definitions: Vec::new(),
        parameters: split.model.parameters.clone(),
        counts: Vec::new(),
        form: Default::default(),
    }
}

/// The unknowns are a state on the cycle and, unless the cycle is forced, its period.
pub struct OnCycle<'a> {
    structure: &'a Structure,
    system: &'a System,
    /// A point and a normal: the plane on which the state of an unforced cycle is sought.
    section: (Vec<f64>, Vec<f64>),
}

impl<'a> OnCycle<'a> {
    /// `system` is the fast system with its integrals.
    pub fn new(structure: &'a Structure, system: &'a System) -> Self {
        OnCycle { structure, system, section: Default::default() }
    }

    pub fn period(&self, unknowns: &[f64]) -> f64 {
        self.structure.split.forcing.unwrap_or(unknowns[unknowns.len() - 1])
    }

    fn extended(&self, unknowns: &[f64], place: &Place) -> Vec<f64> {
        let mut state = [&unknowns[..self.structure.split.dimension()], &[place.time]].concat();
        state.resize(self.system.dimension(), 0.0);
        state
    }

    fn once_round(&self, unknowns: &[f64], place: &Place) -> Vec<f64> {
        let settings = Settings { rtol: 1e-11, fewest_forced_steps: 8.0, ..Settings::rough(2000) };
        let (mut start, period) = (self.extended(unknowns, place), self.period(unknowns));
        // An integral that starts from 0 would be followed to a relative error, at great cost where it
        // comes back to 0. So each starts below 0, by about what one turn can add to it.
        let (first, mut evaluator, mut rates) =
            (self.structure.split.dimension() + 1, self.system.evaluator(), start.clone());
        let mut offsets = vec![0.0; start.len()];
        for (phase, stretch) in [(0.0, 1.0), (0.29, 1.0), (0.61, 1.01), (0.83, 0.99)] {
            evaluator.rates(
                phase * period,
                &start.iter().map(|x| x * stretch).collect::<Vec<_>>(),
                &mut rates,
            );
            offsets
                .iter_mut()
                .zip(&rates)
                .skip(first)
                .for_each(|(offset, rate)| *offset = f64::max(*offset, rate.abs() * period));
        }
        start.iter_mut().zip(&offsets).for_each(|(x, offset)| *x -= offset);
        match period > 0.0 && period.is_finite() {
            true => match advance(self.system, &start, [0.0, period], &settings, &Control::default()) {
                (end, None, _) => end.iter().zip(&offsets).map(|(x, offset)| x + offset).collect(),
                _ => vec![f64::NAN; start.len()],
            },
            false => vec![f64::NAN; start.len()],
        }
    }

    /// The mean slow rates and the mean state.
    pub fn means(&self, unknowns: &[f64], place: &Place) -> (Vec<f64>, Vec<f64>) {
        let integrals = self.once_round(unknowns, place).split_off(self.structure.split.dimension() + 1);
        let mut rates: Vec<f64> = integrals.iter().map(|integral| integral / self.period(unknowns)).collect();
        let state = rates.split_off(self.structure.kept.len());
        (rates, state)
    }

    /// The Floquet exponents ln(μ)/T on a level of the totals, without the one along an unforced cycle.
    pub fn spectrum(&mut self, unknowns: &[f64], place: &Place) -> Option<Vec<Complex>> {
        let sizes = [self.structure.sizes(unknowns, &place.totals), vec![self.period(unknowns)]].concat();
        let changes = on_level(self.structure, &self.jacobian(unknowns, place, &sizes))?;
        let monodromy = DMatrix::identity(changes.nrows(), changes.nrows()) + changes;
        let mut multipliers = eigenvalues(&monodromy)?;
        if self.structure.split.forcing.is_none() {
            let distance = |index: &usize| (multipliers[*index] - 1.0).norm();
            multipliers.remove((0..multipliers.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?);
        }
        // Differences cannot tell a multiplier below 1e-6 from 0, nor one within 1e-5 of 1 from 1.
        let log = |size: f64| if (size - 1.0).abs() < 1e-5 { 0.0 } else { size.max(1e-6).ln() };
        let mut exponents: Vec<Complex> =
            multipliers.iter().map(|mu| Complex::new(log(mu.norm()), 0.0) / self.period(unknowns)).collect();
        exponents.sort_by(|a, b| b.re.total_cmp(&a.re));
        Some(exponents)
    }
}

impl Conditions for OnCycle<'_> {
    const TOLERANCE: f64 = 1e-10;
    // Each would take two runs round the cycle for each unknown.
    const CHECKS: u32 = 0;

    fn residual(&mut self, unknowns: &[f64], place: &Place) -> DVector<f64> {
        let (n, end) = (self.structure.split.dimension(), self.once_round(unknowns, place));
        let (base, normal) = &self.section;
        let mut values = DVector::from_fn(unknowns.len(), |i, _| match i < n {
            true => end[i] - unknowns[i],
            false => (0..n).map(|k| normal[k] * (unknowns[k] - base[k])).sum(),
        });
        for ((&pivot, own), total) in
            self.structure.pivots.iter().zip(self.structure.totals(&unknowns[..n])).zip(&place.totals)
        {
            values[pivot] = own - total;
        }
        values
    }

    fn jacobian(&mut self, unknowns: &[f64], place: &Place, sizes: &[f64]) -> Sparse {
        let mut jacobian = DMatrix::zeros(unknowns.len(), unknowns.len());
        for column in 0..unknowns.len() {
            let step = 1e-4 * sizes[column];
            let [ahead, behind] = [step, -step].map(|step| {
                let mut moved = unknowns.to_vec();
                moved[column] += step;
                self.residual(&moved, place)
            });
            jacobian.set_column(column, &((ahead - behind) / (2.0 * step)));
        }
        Sparse::from_dense(&jacobian)
    }

    fn has_costly_jacobian(&self) -> bool {
        true
    }

    fn settle(&mut self, unknowns: &[f64], place: &Place) {
        let state = self.extended(unknowns, place);
        let mut flow = state.clone();
        self.system.evaluator().rates(0.0, &state, &mut flow);
        flow.truncate(self.structure.split.dimension());
        // A cycle that has shrunk to a point has no direction, and the NaN ends the branch.
        let sizes = self.structure.sizes(unknowns, &place.totals);
        let travel = flow.iter().zip(&sizes).map(|(rate, size)| rate.abs() / size).fold(0.0, f64::max)
            * self.period(unknowns);
        let length =
            if travel > 1e-4 { flow.iter().map(|rate| rate * rate).sum::<f64>().sqrt() } else { f64::NAN };
        self.section = (state, flow.iter().map(|rate| rate / length).collect());
    }
}
