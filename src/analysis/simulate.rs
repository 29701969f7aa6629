//! The run of a workspace, whatever kind of model it holds.

use super::{AnalysisError, Setup, Subject};
use crate::reduce::Course;
use crate::solve::{Control, Problem, SecondHalf, Trajectory, even_times};
use crate::space::Simulation;
use crate::stochastic::Process;

/// A reduced run is checked against its fast part at this many times.
const CHECKED_TIMES: usize = 21;

/// What makes the run.
pub enum Simulator {
    /// The rows are sums over the cells.
    Grid {
        problem: Box<Problem>,
        grid: Box<Simulation>,
    },
    /// The flow or map, along one seeded history of the environment.
    Environment(Box<Process>),
    Plain(Box<Subject>),
}

impl Simulator {
    pub fn of(setup: &Setup, control: &Control) -> Result<Simulator, AnalysisError> {
        let study = &setup.study;
        match (setup.reduced, &study.space, &study.environment) {
            (Some(_), _, Some(_)) => Err(AnalysisError::ReducedEnvironment),
            (None, Some(_), _) => Ok(Simulator::Grid {
                problem: Box::new(study.problem.clone()),
                grid: Box::new(setup.simulation()?),
            }),
            (None, None, Some(_)) => Ok(Simulator::Environment(Box::new(setup.process()?))),
            (_, _, None) => Ok(Simulator::Plain(Box::new(setup.subject(control)?))),
        }
    }

    /// Its system names the columns.
    pub fn problem(&self) -> &Problem {
        match self {
            Simulator::Grid { problem, .. } => problem,
            Simulator::Environment(process) => &process.problem,
            Simulator::Plain(subject) => &subject.problem,
        }
    }

    /// At so many evenly spaced times, both ends included.
    pub fn tabulate(&mut self, points: usize, control: &Control) -> Trajectory {
        match self {
            Simulator::Grid { problem, grid } => {
                grid.record(&problem.times(points), control, |_| {}).totals
            }
            Simulator::Environment(process) => {
                process.core_in_environment(&process.problem.times(points), control)
            }
            Simulator::Plain(subject) => subject.tabulate(points, control).run,
        }
    }

    /// The extremes and means over the second half of the run.
    pub fn second_half(&mut self, control: &Control) -> Result<SecondHalf, AnalysisError> {
        let late = match self {
            Simulator::Grid { problem, grid } => SecondHalf::of_samples(
                problem,
                grid.record(&SecondHalf::times(problem), control, |_| {})
                    .totals,
            ),
            Simulator::Environment(process) => SecondHalf::of_samples(
                &process.problem,
                process.core_in_environment(&SecondHalf::times(&process.problem), control),
            ),
            Simulator::Plain(subject) => {
                let problem = &subject.problem;
                let jumping = subject.reduction.as_ref().and_then(|reduction| {
                    reduction.course_at(&SecondHalf::times(problem), control)
                });
                if let Some(course) = jumping {
                    SecondHalf::of_samples(problem, course.run)
                } else {
                    check_fast_part(problem, control)?;
                    SecondHalf::of_run(problem, control)
                }
            }
        };
        late.map_err(AnalysisError::Stopped)
    }
}

impl Subject {
    /// The run at so many evenly spaced times, with its jumps.
    pub fn tabulate(&self, points: usize, control: &Control) -> Course {
        self.run_at(&even_times(self.problem.span, points), control)
    }
}

/// A few numbers have no room for a warning, so a reduced run that leaves its fast attractor gives
/// none.
fn check_fast_part(problem: &Problem, control: &Control) -> Result<(), AnalysisError> {
    if problem.fast_subsystem.is_none() {
        return Ok(());
    }
    let n = problem.system.dimension();
    let run = Trajectory::tabulate(problem, CHECKED_TIMES, control);
    match run.rows().find(|row| problem.is_unfounded(&row[..n])) {
        Some(row) => Err(AnalysisError::OffFastAttractor {
            state: row[..n].to_vec(),
        }),
        None => Ok(()),
    }
}
