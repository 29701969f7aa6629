//! The map y ↦ y + ε·T(y)·ḡ(y) from one turn of a fast cycle to the next, where T is the cycle's
//! period and ḡ the averaged rates (Poggiale 1994, I.4.2).

use super::compare::{gaps, largest_gap};
use super::reduction::Reduction;
use crate::model::Evaluator;
use crate::solve::{Control, Trajectory};

const MOST_TURNS: usize = 2000;

#[derive(Clone, Debug)]
pub struct ReturnMap {
    /// The slow times of the start and of each return, and the totals then.
    pub times: Vec<f64>,
    pub totals: Vec<Vec<f64>>,
    /// Its largest gaps from the averaged flow and from the full model, each as a share of a total.
    pub from_average: f64,
    pub from_full: f64,
}

impl Reduction {
    /// The slow time that one turn of the fast cycle takes at these totals.
    pub fn return_time(&self, totals: &[f64]) -> Option<f64> {
        let field = self.uncorrected_field();
        let period = field.branch().period(self.reduced.span[0], totals)?;
        Some(self.structure.epsilon() * period)
    }

    /// `None` unless the fast part oscillates.
    pub fn return_map(&self, control: &Control) -> Option<ReturnMap> {
        if !self.attractor.is_cycle() {
            return None;
        }

        let problem = &self.reduced;
        let (times, totals) = self.returns(control);
        let gap_from = |run: &Trajectory, columns: &[usize]| {
            largest_gap(&gaps(totals.iter().map(Vec::as_slice), run, columns), 0)
        };

        let averaged = Trajectory::sample(
            &problem.system,
            problem.start(),
            problem.span,
            &times,
            &problem.settings,
            control,
        );
        let first_columns: Vec<usize> = (0..problem.start().len()).collect();
        let from_average = gap_from(&averaged, &first_columns);
        let from_full = gap_from(&self.full_run_at(&times, control), &self.kept_columns());

        Some(ReturnMap {
            times,
            totals,
            from_average,
            from_full,
        })
    }

    /// The times and the totals of the map's orbit, for as many whole turns as fit in the run.
    fn returns(&self, control: &Control) -> (Vec<f64>, Vec<Vec<f64>>) {
        let [from, to] = self.reduced.span;
        let field = self.uncorrected_field();
        let mut branch = field.branch();
        let mut times = vec![from];
        let mut orbit = vec![self.reduced.start().to_vec()];

        while times.len() <= MOST_TURNS && !control.is_cancelled() {
            let time = times[times.len() - 1];
            let totals = &orbit[orbit.len() - 1];
            let Some(period) = branch.period(time, totals) else {
                break;
            };
            let turn = period * self.structure.epsilon();
            let fits = time + turn <= to;
            if !fits {
                break;
            }

            let mut rates = totals.clone();
            branch.rates(time, totals, &mut rates);
            let next = totals
                .iter()
                .zip(&rates)
                .map(|(total, rate)| total + turn * rate)
                .collect();
            times.push(time + turn);
            orbit.push(next);
        }
        (times, orbit)
    }
}
