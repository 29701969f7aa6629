//! A flow with delays near an equilibrium: y′ = A₀·y + Σⱼ Aⱼ·y(t − τⱼ).
//!
//! A lag that depends on the state counts with its length at the equilibrium (Cooke and Huang
//! 1996).

use crate::matrix::dense::all_finite;
use crate::matrix::{Complex, eigenvalues};
use crate::model::{Field, System};
use nalgebra::DMatrix;

#[derive(Clone, Debug, PartialEq)]
pub struct Linearised {
    pub present: DMatrix<f64>,
    /// One for each positive length of a lag.
    pub terms: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub length: f64,
    pub matrix: DMatrix<f64>,
}

/// The variable and the length of each lag at a state. `None` if one depends on t, or is negative.
pub fn lags_at(system: &System, state: &[f64]) -> Option<Vec<(usize, f64)>> {
    let model = &system.compiled()?.model;
    let lags = &model.form.delays.as_ref()?.lags;
    let lengths = lags
        .iter()
        .map(|lag| lag.length)
        .collect::<Option<Vec<_>>>()?;

    let values = model
        .graph
        .values(&lengths, 0.0, state, &model.parameters.values);
    let pairs = lags.iter().zip(&lengths);
    pairs
        .map(|(lag, length)| (values[length] >= 0.0).then_some((lag.variable, values[length])))
        .collect()
}

/// The variables, and then the lags, of a flow that rests at `state`.
pub fn resting_inputs(state: &[f64], lags: &[(usize, f64)]) -> Vec<f64> {
    let earlier = lags.iter().map(|(variable, _)| state[*variable]);
    state.iter().copied().chain(earlier).collect()
}

impl Linearised {
    /// `None` where the rates have no finite slopes.
    pub fn at(system: &System, state: &[f64]) -> Option<Linearised> {
        let n = state.len();
        let lags = lags_at(system, state)?;
        let with_lags = system.compiled()?.with_lags.as_deref()?;
        let whole = with_lags
            .evaluator()
            .jacobian(0.0, &resting_inputs(state, &lags));
        if !all_finite(&whole) {
            return None;
        }

        let mut linearised = Linearised {
            present: whole.view((0, 0), (n, n)).into_owned(),
            terms: Vec::new(),
        };
        for (k, &(variable, length)) in lags.iter().enumerate() {
            let slopes = whole.view((0, n + k), (n, 1));
            if slopes.amax() > 0.0 {
                let mut column = linearised.matrix_for(length).column_mut(variable);
                column += slopes;
            }
        }
        Some(linearised)
    }

    fn matrix_for(&mut self, length: f64) -> &mut DMatrix<f64> {
        if length == 0.0 {
            return &mut self.present;
        }
        let known = self.terms.iter().position(|term| term.length == length);
        let place = known.unwrap_or_else(|| {
            let matrix = &self.present * 0.0;
            self.terms.push(Term { length, matrix });
            self.terms.len() - 1
        });
        &mut self.terms[place].matrix
    }

    pub fn size(&self) -> usize {
        self.present.nrows()
    }

    pub fn longest_lag(&self) -> f64 {
        self.terms
            .iter()
            .map(|term| term.length)
            .fold(0.0, f64::max)
    }

    /// The same for these variables alone.
    pub fn among(&self, variables: &[usize]) -> Linearised {
        let block = |matrix: &DMatrix<f64>| matrix.select_rows(variables).select_columns(variables);
        let terms = self.terms.iter().map(|term| Term {
            length: term.length,
            matrix: block(&term.matrix),
        });
        Linearised {
            present: block(&self.present),
            terms: terms.filter(|term| term.matrix.amax() > 0.0).collect(),
        }
    }

    /// With every lag so many times as long.
    pub fn stretched(&self, factor: f64) -> Linearised {
        let mut stretched = self.clone();
        for term in &mut stretched.terms {
            term.length *= factor;
        }
        stretched
    }

    /// The Jacobian of the flow without its delays.
    pub fn undelayed(&self) -> DMatrix<f64> {
        let terms = self.terms.iter();
        terms.fold(self.present.clone(), |sum, term| sum + &term.matrix)
    }

    /// Δ(λ) = λ·I − A₀ − Σⱼ Aⱼ·exp(−λτⱼ), which is singular at a root.
    pub fn characteristic(&self, root: Complex) -> DMatrix<Complex> {
        let mut matrix = self.present.map(|entry| Complex::from(-entry));
        for term in &self.terms {
            let factor = (-root * term.length).exp();
            matrix -= term.matrix.map(|entry| factor * entry);
        }
        for i in 0..self.size() {
            matrix[(i, i)] += root;
        }
        matrix
    }

    /// Δ′(λ).
    pub fn characteristic_slope(&self, root: Complex) -> DMatrix<Complex> {
        let mut matrix = DMatrix::identity(self.size(), self.size());
        for term in &self.terms {
            let factor = term.length * (-root * term.length).exp();
            matrix += term.matrix.map(|entry| factor * entry);
        }
        matrix
    }

    /// |A₀| off its diagonal, plus Σⱼ|Aⱼ|: how strongly each variable can be pushed by the rest.
    fn coupling(&self) -> DMatrix<f64> {
        let mut coupling = self.present.abs();
        coupling.fill_diagonal(0.0);
        let terms = self.terms.iter();
        terms.fold(coupling, |sum, term| sum + term.matrix.abs())
    }

    /// No root with Re λ ≥ 0 has a larger imaginary part, by Gershgorin's theorem in the units that
    /// make it sharpest.
    pub fn highest_frequency(&self) -> f64 {
        let values = eigenvalues(&self.coupling()).unwrap_or_default();
        values.iter().map(|value| value.norm()).fold(0.0, f64::max)
    }

    /// Whether each variable's own instant damping outweighs all that pushes it. The equilibrium is
    /// then stable whatever the lags (Hofbauer and So 2000).
    pub fn is_dominated(&self) -> bool {
        let comparison = self.coupling() + DMatrix::from_diagonal(&self.present.diagonal());
        let margin = 1e-9 * comparison.diagonal().amax();
        eigenvalues(&comparison).is_some_and(|values| values.iter().all(|x| x.re < -margin))
    }
}
