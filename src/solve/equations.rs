//! A leg's field and its linear solves, in the forms that diffsol asks for.
//!
//! [`Equations`] is the problem, and [`Solver`] sends each Newton step through `matrix/`. Both work
//! on a dense or a sparse [`Storage`].

use super::leg::Leg;
use super::shortcut::{Shortcut, try_shortcut};
use crate::matrix::{Factors, Sparse};
use diffsol::error::LinearSolverError;
use diffsol::matrix::sparsity::MatrixSparsity;
use diffsol::{
    ConstantOp, DenseMatrix, DiffsolError, FaerContext, FaerSparseMat, LinearSolver, Matrix,
    MatrixCommon, NalgebraContext, NalgebraMat, NonLinearOp, NonLinearOpJacobian, OdeEquations,
    OdeEquationsRef, Op, ParameterisedOp, UnitCallable, VectorHost,
};
use std::cell::RefCell;

/// How diffsol keeps a Jacobian.
pub trait Storage: Matrix<T = f64, V: VectorHost> {
    /// The context in which diffsol starts no threads.
    fn one_thread() -> Self::C;
    fn store(&mut self, jacobian: &Sparse);
    fn factors(&self) -> Factors;
}

impl Storage for NalgebraMat<f64> {
    fn one_thread() -> Self::C {
        NalgebraContext
    }

    fn store(&mut self, jacobian: &Sparse) {
        let n = jacobian.size;
        *self = Self::from_vec(n, n, jacobian.to_dense().data.into(), NalgebraContext);
    }

    fn factors(&self) -> Factors {
        Factors::from_dense(self.inner().clone())
    }
}

impl Storage for FaerSparseMat<f64> {
    fn one_thread() -> Self::C {
        FaerContext {
            par: faer::Par::Seq,
        }
    }

    fn store(&mut self, jacobian: &Sparse) {
        let n = jacobian.size;
        let entries = jacobian
            .entries
            .iter()
            .map(|&((row, column), value)| (row, column, value))
            .collect();
        if let Ok(stored) = Self::try_from_triplets(n, n, entries, Self::one_thread()) {
            *self = stored;
        }
    }

    fn factors(&self) -> Factors {
        let entries = self
            .triplet_iter()
            .map(|(row, column, value)| ((row, column), value))
            .collect();
        Factors::new(&Sparse {
            size: self.nrows(),
            entries,
        })
    }
}

/// Serves diffsol both as the right-hand side and as the initial state.
pub struct Equations<'a, 'e, M: Storage> {
    leg: &'a Leg<'e>,
    start: &'a [f64],
    shortcut: RefCell<Option<Shortcut<'e>>>,
    context: M::C,
}

impl<'a, 'e, M: Storage> Equations<'a, 'e, M> {
    pub fn new(leg: &'a Leg<'e>, start: &'a [f64]) -> Self {
        let shortcut = RefCell::new(Shortcut::new(leg, std::iter::repeat(1.0)));
        Equations {
            leg,
            start,
            shortcut,
            context: M::one_thread(),
        }
    }
}

impl<M: Storage> Op for Equations<'_, '_, M> {
    type T = f64;
    type V = M::V;
    type M = M;
    type C = M::C;

    fn context(&self) -> &M::C {
        &self.context
    }

    fn nstates(&self) -> usize {
        self.start.len()
    }

    fn nout(&self) -> usize {
        self.start.len()
    }

    fn nparams(&self) -> usize {
        0
    }
}

impl<M: Storage> ConstantOp for Equations<'_, '_, M> {
    fn call_inplace(&self, _: f64, out: &mut M::V) {
        out.as_mut_slice().copy_from_slice(self.start);
    }
}

impl<M: Storage> NonLinearOp for Equations<'_, '_, M> {
    fn call_inplace(&self, position: &M::V, time: f64, out: &mut M::V) {
        let position = position.as_slice();
        let out = out.as_mut_slice();
        if !try_shortcut(
            &mut self.shortcut.borrow_mut(),
            self.leg,
            time,
            position,
            out,
        ) {
            self.leg.velocity(time, position, out);
        }
    }
}

impl<M: Storage> NonLinearOpJacobian for Equations<'_, '_, M> {
    fn jac_mul_inplace(&self, position: &M::V, time: f64, vector: &M::V, out: &mut M::V) {
        let jacobian = self.leg.jacobian(time, position.as_slice());
        jacobian.multiply(vector.as_slice(), out.as_mut_slice());
    }

    fn jacobian_inplace(&self, position: &M::V, time: f64, out: &mut M) {
        out.store(&self.leg.jacobian(time, position.as_slice()));
    }

    fn jacobian_sparsity(&self) -> Option<M::Sparsity> {
        if !M::is_sparse() {
            return None;
        }
        let n = self.start.len();
        let places = self.leg.compiled?.log_places();
        M::Sparsity::try_from_indices(n, n, places.to_vec()).ok()
    }
}

impl<'r, M: Storage> OdeEquationsRef<'r> for Equations<'_, '_, M> {
    type Rhs = &'r Self;
    type Init = &'r Self;
    type Mass = ParameterisedOp<'r, UnitCallable<M>>;
    type Root = &'r Self;
    type Out = &'r Self;
    type Reset = &'r Self;
}

impl<M: Storage> OdeEquations for Equations<'_, '_, M> {
    fn rhs(&self) -> &Self {
        self
    }

    fn init(&self) -> &Self {
        self
    }

    fn mass(&self) -> Option<ParameterisedOp<'_, UnitCallable<M>>> {
        None
    }

    fn set_params(&mut self, _: &M::V) {}

    fn get_params(&self, _: &mut M::V) {}
}

/// The matrix of the Newton steps, and its factors.
pub struct Solver<M> {
    matrix: Option<M>,
    factors: Factors,
}

impl<M> Default for Solver<M> {
    fn default() -> Self {
        Solver {
            matrix: None,
            factors: Factors::Singular,
        }
    }
}

impl<M: Storage> LinearSolver<M> for Solver<M> {
    fn set_problem<C>(&mut self, _: &C) {
        *self = Solver::default();
    }

    fn set_linearisation<C>(&mut self, operator: &C, at: &M::V, time: f64)
    where
        C: NonLinearOpJacobian<T = f64, V = M::V, M = M, C = M::C>,
    {
        let n = operator.nstates();
        let empty = || M::new_from_sparsity(n, n, operator.jacobian_sparsity(), M::one_thread());
        let matrix = self.matrix.get_or_insert_with(empty);

        operator.jacobian_inplace(at, time, matrix);
        self.factors = matrix.factors();
    }

    fn solve_in_place(&self, right: &mut M::V) -> Result<(), DiffsolError> {
        if self.factors.solve(right.as_mut_slice()) {
            Ok(())
        } else {
            Err(LinearSolverError::LuSolveFailed.into())
        }
    }
}
