//! A grid that runs tick by tick beside its aggregated model, and remembers its recent past.

use crate::pages::Request;
use crate::solve::{Control, Problem, Stop, advance};
use crate::space::{Aggregate, Front, Record, Simulation, Space, SpaceError, aggregate};
use crate::workspace::{Document, Observations, Study, WorkspaceError};
use std::collections::VecDeque;

const MOST_MOMENTS: usize = 1500;
/// A heat map has up to this many cells along a side.
pub const MOST_SAMPLES: usize = 400;

/// What is remembered of one tick.
pub struct Moment {
    pub time: f64,
    pub totals: Vec<f64>,
    pub variances: Vec<f64>,
    /// The aggregated model's totals. NaN where it has none.
    pub aggregated: Vec<f64>,
    /// Only on a line: each variable at some of the cells.
    pub profiles: Vec<Vec<f32>>,
}

/// What a run's start was made of. When that changes, the run starts again.
#[derive(PartialEq)]
struct Start {
    restarts: u64,
    seed: u64,
    variables: Vec<String>,
    rows: usize,
    columns: usize,
    is_line: bool,
    /// The text of the workspace's `initial` and `data`.
    sections: String,
}

impl Start {
    fn of(request: &Request, study: &Study, space: &Space) -> Start {
        let document = &request.document;
        Start {
            restarts: request.restarts,
            seed: study.seed,
            variables: study.problem.system.variables.clone(),
            rows: space.grid.rows,
            columns: space.grid.columns,
            is_line: space.grid.is_line,
            sections: document.section_text("initial") + &document.section_text("data"),
        }
    }
}

pub struct Player {
    document: Document,
    start: Start,
    pub(super) simulation: Simulation,
    pub(super) aggregate: Result<Aggregate, SpaceError>,
    pub(super) front: Front,
    /// Up to the present, so never empty.
    pub(super) past: VecDeque<Moment>,
    pub(super) ticks: u64,
    pub(super) stop: Option<Stop>,
    pub(super) data: Option<Result<Observations, WorkspaceError>>,
    /// The grid's sums at the times of the data.
    pub(super) at_observations: Record,
}

impl Player {
    /// The `earlier` run under the request's parameters, if it can go on, and otherwise a new one.
    pub(super) fn resume(
        earlier: Option<Player>,
        request: &Request,
        study: &Study,
        space: &Space,
    ) -> Result<Player, SpaceError> {
        let document = &request.document;
        let start = Start::of(request, study, space);

        // A run that has failed stays on show until something is changed.
        let can_go_on = |player: &Player| {
            player.start == start && (player.stop.is_none() || player.document == *document)
        };
        let Some(mut player) = earlier.filter(can_go_on) else {
            return Player::new(document, start, study, space);
        };

        if player.document != *document {
            player.retune(document, &study.problem, space);
        }
        Ok(player)
    }

    fn new(
        document: &Document,
        start: Start,
        study: &Study,
        space: &Space,
    ) -> Result<Player, SpaceError> {
        let problem = &study.problem;
        let mut simulation = Simulation::new(problem, space, study.seed, 0)?;
        let totals = simulation.totals();

        let mut player = Player {
            document: document.clone(),
            start,
            aggregate: aggregate(problem, space, &totals),
            front: Front::new(
                &space.grid,
                &simulation.fields[0],
                !problem.system.is_discrete(),
            ),
            past: VecDeque::new(),
            ticks: 0,
            stop: None,
            data: document.observations(problem),
            at_observations: simulation.start_record(),
            simulation,
        };
        player.remember(totals);
        Ok(player)
    }

    /// The aggregated model starts again from the grid's totals, and the front's speed is measured
    /// anew.
    fn retune(&mut self, document: &Document, problem: &Problem, space: &Space) {
        self.document = document.clone();
        self.simulation.retune(problem, space);

        self.aggregate = aggregate(problem, space, &self.simulation.totals());
        if let Some(now) = self.past.back_mut() {
            now.aggregated = now.totals.clone();
        }
        self.front.positions.clear();
    }

    pub(super) fn is_at_start(&self) -> bool {
        self.past.len() == 1
    }

    pub(super) fn tick(&mut self, length: f64, control: &Control) {
        let from = self.simulation.time;
        let to = from + length;
        self.stop = self.advance_to(to).err();
        if self.stop.is_some() {
            return;
        }

        self.ticks += 1;
        let unknown = vec![f64::NAN; self.simulation.fields.len()];
        let aggregated = self
            .advance_aggregated([from, to], control)
            .unwrap_or(unknown);
        self.remember(aggregated);
    }

    /// Stops at each observation on the way. It is not cancelled, which would end the run.
    fn advance_to(&mut self, end: f64) -> Result<(), Stop> {
        let control = Control::default();
        if let Some(Ok(data)) = &self.data {
            for &time in &data.times {
                let is_on_the_way = self.simulation.time < time && time <= end;
                let has_state = !self.simulation.is_discrete() || time.fract() == 0.0;
                if is_on_the_way && has_state {
                    self.simulation.advance_to(time, &control)?;
                    self.simulation.note(&mut self.at_observations);
                }
            }
        }
        self.simulation.advance_to(end, &control)
    }

    /// The aggregated model's totals at the end of `span`, if it has any.
    fn advance_aggregated(&self, span: [f64; 2], control: &Control) -> Option<Vec<f64>> {
        let problem = &self.aggregate.as_ref().ok()?.problem;
        let before = &self.past.back()?.aggregated;
        if before[0].is_nan() {
            return None;
        }

        let (after, stop, _) = advance(
            &problem.system,
            before,
            span,
            &problem.settings,
            &control.quiet(),
        );
        stop.is_none().then_some(after)
    }

    /// Adds the present to the past.
    fn remember(&mut self, aggregated: Vec<f64>) {
        let Simulation {
            space,
            time,
            fields,
            ..
        } = &self.simulation;
        let (totals, variances) = self.simulation.totals_and_variances();
        self.front.note(&space.grid, *time, &fields[0]);

        let mut profiles = Vec::new();
        if space.grid.is_line {
            for field in fields {
                let samples = field.iter().step_by(field.len().div_ceil(MOST_SAMPLES));
                profiles.push(samples.map(|density| *density as f32).collect());
            }
        }

        self.past.push_back(Moment {
            time: *time,
            totals,
            variances,
            aggregated,
            profiles,
        });
        if self.past.len() > MOST_MOMENTS {
            self.past.pop_front();
        }
    }
}
