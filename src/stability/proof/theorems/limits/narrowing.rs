//! What is known of where orbits end up, and the order in which more is sought.

use super::blocks::Attempt;
use super::comparison::Comparison;
use crate::solve::Range;
use crate::stability::proof::Cell;
use crate::stability::proof::argument::{Method, Ranges, State, Step};
use crate::stability::proof::theorems::flow::{BUDGET, Flow};
use crate::stability::proof::theorems::target::Target;

/// Comparison may go on gaining a little for ever, so it is stopped after so many rounds.
const MOST_ROUNDS: usize = 30;
/// An orbit only tends to a limit. It ends up within this share of the variable's scale.
pub const TRACE: f64 = 1e-12;

/// The claims that are worth working on.
#[derive(Clone, Copy)]
pub struct Aims {
    pub attractor: bool,
    pub permanence: bool,
    pub no_cycles: bool,
}

/// What floating point suggests. It steers the search, and proves nothing.
#[derive(Clone, Default)]
pub struct Hints {
    /// An equilibrium that orbits may tend to.
    pub guess: Option<Vec<f64>>,
    /// No attractor that is known lacks the variable.
    pub may_persist: Vec<bool>,
    /// No attractor that is known has the variable, and `may_lose_some`.
    pub may_die_out: Vec<bool>,
    /// No equilibrium that is known is positive.
    pub may_lose_some: bool,
}

pub struct Narrowing<'f, 'a> {
    pub flow: &'f mut Flow<'a>,
    pub hints: Hints,
    /// Every orbit from a positive start enters this box and stays.
    pub cell: Cell,
    /// An enclosure of the limit of each variable that is proved to have one.
    pub limits: Vec<Option<Range>>,
    /// The variables that are proved to end up above one positive level.
    pub persistent: Vec<bool>,
    pub steps: Vec<Step>,

    /// An equilibrium whose coordinates are the limits that have been proved, except perhaps for
    /// those that are 0.
    pub target: Option<Target>,
    /// Enclosures of all the equilibria in the cell, where the list is proved complete.
    pub equilibria: Option<Vec<Cell>>,

    pub(super) comparisons: Vec<Comparison>,
    pub(super) attempts: Vec<Attempt>,
    /// No orbit from a positive start reaches the boundary.
    pub(super) keeps_positive: bool,
    /// The model is autonomous, and its slopes are bounded on the cell, boundary included. Without
    /// that, only comparison applies.
    pub(super) is_lipschitz: bool,
}

impl<'f, 'a> Narrowing<'f, 'a> {
    /// `cell` is a trapping region.
    pub fn new(flow: &'f mut Flow<'a>, cell: Cell, hints: Hints) -> Narrowing<'f, 'a> {
        let n = cell.len();
        flow.prover.allow(BUDGET);

        Narrowing {
            comparisons: Comparison::for_each_variable(flow),
            keeps_positive: !flow.system.is_discrete() || flow.map_keeps_all_positive(),
            flow,
            hints,
            cell,
            limits: vec![None; n],
            persistent: vec![false; n],
            steps: Vec::new(),
            target: None,
            equilibria: None,
            attempts: Vec::new(),
            is_lipschitz: false,
        }
    }

    /// The cheap steps come first, and each fact that is found gives them another turn.
    pub fn run(&mut self, aims: Aims) {
        let mut rounds = 0;
        while !self.has_met(aims) && !self.flow.prover.control.is_cancelled() {
            self.flow.prover.allow(BUDGET);
            self.is_lipschitz = self.is_lipschitz || self.has_bounded_slopes();
            if self.is_lipschitz && self.settle_by_contraction() {
                continue;
            }

            if rounds < MOST_ROUNDS && self.compare() {
                rounds += 1;
                continue;
            }
            rounds = rounds.min(MOST_ROUNDS / 2);

            if !self.take_a_costly_step(aims) {
                return;
            }
        }
    }

    fn has_bounded_slopes(&mut self) -> bool {
        self.flow.system.autonomous
            && (self.flow.is_smooth_to_boundary || self.flow.is_lipschitz_on(&self.cell))
    }

    fn take_a_costly_step(&mut self, aims: Aims) -> bool {
        if !self.is_lipschitz {
            return self.persist_by_comparison();
        }

        let wants_persistence = aims.attractor || aims.permanence;
        self.find_declining_group()
            || (aims.attractor && self.settle_a_block())
            || (wants_persistence && self.find_persistent())
            || self.find_excluded()
    }

    fn has_met(&self, aims: Aims) -> bool {
        if self.unsettled().is_empty() {
            return true;
        }
        if aims.attractor {
            return false;
        }
        !self.extinct().is_empty() || (!aims.no_cycles && self.is_permanent())
    }

    pub fn is_permanent(&self) -> bool {
        !self.persistent.contains(&false)
    }

    /// The variables that are not proved to have a limit.
    pub fn unsettled(&self) -> Vec<usize> {
        (0..self.cell.len())
            .filter(|&i| self.limits[i].is_none())
            .collect()
    }

    pub fn extinct(&self) -> Vec<usize> {
        (0..self.cell.len())
            .filter(|&i| self.limits[i] == Some([0.0; 2]))
            .collect()
    }

    /// A box that holds Ω.
    pub fn limit_cell(&self) -> Cell {
        let sides = self.limits.iter().zip(&self.cell);
        sides.map(|(limit, side)| limit.unwrap_or(*side)).collect()
    }

    /// Records that every orbit takes a variable to one value, which lies in `limit`.
    pub fn settle(&mut self, variable: usize, limit: Range) {
        let [low, high] = limit;
        let margin = TRACE * self.flow.prover.scales[variable].max(high);

        self.limits[variable] = Some(limit);
        self.cell[variable] = [(low - margin).max(0.0), high + margin];
        self.persistent[variable] |= low > 0.0;
    }

    /// Records that `variables` tend to their coordinates of `state`, which lie in `sides`.
    pub fn settle_block(&mut self, variables: &[usize], state: &[f64], sides: &Cell, how: Method) {
        let values: Vec<f64> = variables.iter().map(|&i| state[i]).collect();
        let within = if self.holds_everywhere(variables, &how) {
            Ranges::new()
        } else {
            self.ranges(variables)
        };
        self.steps.push(Step::Converges {
            to: State::new(&self.names(variables), &values),
            within,
            method: how,
        });

        for &i in variables {
            self.settle(i, sides[i]);
        }
    }

    /// Whether a method has made no use of the bounds on `variables`.
    fn holds_everywhere(&mut self, variables: &[usize], method: &Method) -> bool {
        match (method, variables) {
            (Method::Volterra(_), _) => true,
            (Method::Contraction, &[only]) => {
                let slope = self.flow.slope(only, only);
                let slope = self.flow.prover.rational(slope);
                !self.flow.prover.variables_of(&slope).contains(&only)
            }
            _ => false,
        }
    }

    pub fn names(&self, variables: &[usize]) -> Vec<String> {
        let names = &self.flow.names;
        variables.iter().map(|&i| names[i].clone()).collect()
    }

    /// The present bounds of some variables, as a fact of a certificate.
    pub fn ranges(&self, variables: &[usize]) -> Ranges {
        let sides = variables.iter().map(|&i| self.cell[i]);
        self.names(variables).into_iter().zip(sides).collect()
    }

    /// Whether a side of the target lies within what is known of a variable.
    pub fn admits(&self, variable: usize, [low, high]: Range) -> bool {
        self.cell[variable][0] <= low && high <= self.cell[variable][1]
    }
}
