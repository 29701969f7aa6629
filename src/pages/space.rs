//! The Space page: a grid that runs on while its parameters change.

use super::Request;
use super::sheet::{Sheet, SheetError, chosen};
use crate::expr::short_number;
use crate::figure::{self, Axis, Figure, Ink, Point, Stroke};
use crate::report::{self, Line, Verdict};
use crate::solve::{Control, Stop, advance};
use crate::space::{Aggregate, Front, Record, Simulation, Space, aggregate, threshold};
use crate::workspace::{Document, Observations, Residual, Study, WorkspaceError};
use std::collections::VecDeque;

/// The ticks that a flow's time is cut into. A map's tick is a generation.
const TICKS: u64 = 200;
const MOST_REMEMBERED: usize = 1500;
/// A line is remembered at up to this many places.
const PROFILE: usize = 400;

struct Moment {
    time: f64,
    totals: Vec<f64>,
    variances: Vec<f64>,
    /// NaN where the aggregated model has no value.
    aggregated: Vec<f64>,
    profiles: Vec<Vec<f32>>,
}

pub struct Player {
    document: Document,
    /// What the start was made of. When that changes, the run starts again.
    origin: (u64, u64, Vec<String>, [usize; 2], bool, String),
    simulation: Simulation,
    aggregate: Result<Aggregate, String>,
    front: Front,
    past: VecDeque<Moment>,
    ticks: u64,
    stop: Option<Stop>,
    data: Option<Result<Observations, WorkspaceError>>,
    /// The sums at the times of the data.
    observed: Record,
}

impl Player {
    fn note(&mut self, aggregated: Option<Vec<f64>>) {
        let (own, (totals, variances)) = (&self.simulation, self.simulation.totals_and_variances());
        let grid = &own.space.grid;
        let profiles = own
            .fields
            .iter()
            .filter(|_| grid.is_line)
            .map(|field| field.iter().step_by(field.len().div_ceil(PROFILE)).map(|x| *x as f32).collect())
            .collect();
        self.front.note(grid, own.time, &own.fields[0]);
        self.past.push_back(Moment {
            time: own.time,
            variances,
            aggregated: aggregated.unwrap_or(totals.clone()),
            totals,
            profiles,
        });
        if self.past.len() > MOST_REMEMBERED {
            self.past.pop_front();
        }
    }

    fn advance_to(&mut self, end: f64) -> Result<(), Stop> {
        let is_map = self.simulation.is_discrete();
        for &time in self.data.iter().flatten().flat_map(|data| &data.times) {
            if self.simulation.time < time && time <= end && (!is_map || time.fract() == 0.0) {
                self.simulation.advance_to(time, &Control::default())?;
                self.simulation.note(&mut self.observed);
            }
        }
        self.simulation.advance_to(end, &Control::default())
    }

    fn tick(&mut self, length: f64, control: &Control) {
        let from = self.simulation.time;
        self.stop = self.advance_to(from + length).err();
        let before = self.past.back().map_or(Vec::new(), |last| last.aggregated.clone());
        let next = self.aggregate.as_ref().ok().filter(|_| !before[0].is_nan()).map(|own| {
            advance(
                &own.problem.system,
                &before,
                [from, from + length],
                &own.problem.settings,
                &control.quiet(),
            )
        });
        if self.stop.is_none() {
            self.ticks += 1;
            self.note(Some(
                next.filter(|own| own.1.is_none()).map_or(vec![f64::NAN; before.len()], |own| own.0),
            ));
        }
    }

    /// With the aggregated model dashed, on axes that fit the grid.
    fn totals_figure(
        &self,
        names: [&str; 2],
        curves: Vec<(String, impl Fn(&Moment, &[f64]) -> Point)>,
    ) -> Figure {
        let mut figure = figure::named_curves(
            names,
            [false; 2],
            curves
                .iter()
                .map(|(name, place)| {
                    (name.clone(), self.past.iter().map(|own| place(own, &own.totals)).collect())
                })
                .collect(),
        );
        for (_, place) in curves.iter().filter(|_| self.aggregate.is_ok()) {
            figure.curves.insert(
                0,
                figure::Curve {
                    points: self.past.iter().map(|own| place(own, &own.aggregated)).collect(),
                    ink: Ink::Reduced,
                    stroke: Stroke::Dashed,
                    legend: Some("aggregated".into()),
                },
            );
        }
        figure
    }

    fn residuals(&self, data: &Observations, study: &Study) -> Vec<Residual> {
        data.residuals_of(&study.problem, |_| self.observed.totals.clone())
    }

    /// `None` until the run has reached an observation.
    fn data_line(&self, study: &Study) -> Option<Line> {
        let found = self.data.as_ref()?.as_ref().map(|data| self.residuals(data, study));
        let is_early = self.simulation.time < study.problem.span[1]
            && found.as_ref().is_ok_and(|all| all.iter().all(|own| own.counts[0] == 0));
        (!is_early).then(|| report::residual_line(found.as_deref().map_err(|error| *error)))
    }

    fn sheet(&self, study: &Study, of: usize, last_tick: u64) -> Sheet {
        let (own, names, mut sheet) = (&self.simulation, &study.problem.system.variables, Sheet::default());
        let (grid, title) = (&own.space.grid, format!("{} at t = {}", names[of], short_number(own.time, 6)));
        let first = |count: usize| names.iter().cloned().enumerate().take(count);
        let width = grid.columns as f64 * grid.spacing;
        if grid.is_line {
            let profile = |(i, name): (usize, String)| {
                (
                    name,
                    own.fields[i]
                        .iter()
                        .zip(0..)
                        .step_by(grid.columns.div_ceil(2000))
                        .map(|(x, cell)| [f64::from(cell) * grid.spacing, *x])
                        .collect(),
                )
            };
            sheet.add(
                format!("Profile at t = {}", short_number(own.time, 6)),
                figure::named_curves(["x", ""], [false; 2], first(6).map(profile).collect()),
            );
            let (rows, since) = (
                self.past.iter().flat_map(|moment| moment.profiles[of].iter().copied()).collect::<Vec<_>>(),
                self.past[0].time,
            );
            sheet.add(
                format!("History of {}", names[of]),
                figure::heat_figure(
                    [Axis::new("x", [0.0, width], false), Axis::new("t", [since, own.time], false)],
                    [rows.len() / self.past.len(), self.past.len()],
                    rows,
                ),
            );
        } else {
            let axes = [
                Axis::new("col", [0.0, grid.columns as f64], false),
                Axis::new("row", [0.0, grid.rows as f64], false),
            ];
            let strides = [grid.columns, grid.rows].map(|side| side.div_ceil(PROFILE));
            let values = own.fields[of]
                .chunks(grid.columns)
                .step_by(strides[1])
                .flat_map(|row| row.iter().step_by(strides[0]).map(|x| *x as f32))
                .collect();
            sheet.add(
                title,
                figure::heat_figure(
                    axes,
                    [grid.columns.div_ceil(strides[0]), grid.rows.div_ceil(strides[1])],
                    values,
                ),
            );
        }
        let mut totals = self.totals_figure(
            ["t", ""],
            first(4)
                .map(|(i, name)| (name, move |own: &Moment, totals: &[f64]| [own.time, totals[i]]))
                .collect(),
        );
        if let Some(Ok(data)) = &self.data {
            figure::add_observations(&mut totals, data, &names[..names.len().min(4)], true);
            totals.note = Some(format!("error: {}", report::residual_text(&self.residuals(data, study))));
        }
        sheet.add("Totals", totals);
        if names.len() > 1 && !grid.is_line {
            let mut plane = self.totals_figure(
                [&names[0], &names[1]],
                vec![("grid".into(), |_: &Moment, totals: &[f64]| [totals[0], totals[1]])],
            );
            plane.axes[0] = Axis::fitted(&names[0], self.past.iter().map(|own| own.totals[0]), false);
            plane
                .curves
                .iter_mut()
                .filter(|_| study.problem.system.is_discrete())
                .for_each(|curve| curve.stroke = Stroke::Scatter);
            sheet.add("Plane of the totals", plane);
        }
        sheet.add(
            "Spatial variance",
            figure::named_curves(
                ["t", ""],
                [false; 2],
                first(4)
                    .map(|(i, name)| {
                        (name, self.past.iter().map(|own| [own.time, own.variances[i]]).collect())
                    })
                    .collect(),
            ),
        );
        sheet.lines.extend(
            self.stop.iter().map(|stop| Line::new(Verdict::Unknown, format!("{stop}; 0 starts again"))),
        );
        sheet.lines.extend(
            self.past
                .back()
                .map(|now| report::evenness_line(names, &now.totals, &now.variances, grid.cells())),
        );
        sheet.lines.extend(self.data_line(study));
        sheet.lines.extend(report::front_line(&self.front));
        sheet.lines.extend(match &self.aggregate {
            Ok(aggregate) => report::aggregate_lines(aggregate)
                .into_iter()
                .map(|text| Line::new(Verdict::Supported, format!("aggregated: {text}")))
                .collect(),
            Err(why) => vec![Line::new(Verdict::Unknown, format!("there is no aggregated model: {why}"))],
        });
        Sheet { clock: Some([self.ticks, if self.stop.is_some() { self.ticks } else { last_tick }]), ..sheet }
    }
}

fn grid_of(study: &Study) -> Result<&Space, SheetError> {
    study.space.as_ref().ok_or(SheetError::NoGrid)
}

pub fn play(
    player: &mut Option<Player>,
    request: &Request,
    study: &Study,
    control: &Control,
) -> Result<Sheet, SheetError> {
    let (space, problem, document) = (grid_of(study)?, &study.problem, &request.document);
    let origin = (
        request.restarts,
        study.seed,
        problem.system.variables.clone(),
        [space.grid.rows, space.grid.columns],
        space.grid.is_line,
        document.section_text("initial") + &document.section_text("data"),
    );
    let own = match player
        .take()
        .filter(|own| own.origin == origin && (own.stop.is_none() || own.document == *document))
    {
        Some(mut own) if own.document != *document => {
            own.simulation.retune(problem, space);
            (own.document, own.aggregate) =
                (document.clone(), aggregate(problem, space, &own.simulation.totals()));
            own.past.back_mut().into_iter().for_each(|now| now.aggregated = now.totals.clone());
            own.front.positions.clear();
            own
        }
        Some(own) => own,
        None => {
            let mut simulation = Simulation::new(problem, space, study.seed, 0).map_err(SheetError::Grid)?;
            let (aggregate, front) = (
                aggregate(problem, space, &simulation.totals()),
                Front::new(&space.grid, &simulation.fields[0], !problem.system.is_discrete()),
            );
            let mut own = Player {
                document: document.clone(),
                origin,
                data: document.observations(problem),
                observed: simulation.start_record(),
                simulation,
                aggregate,
                front,
                past: VecDeque::new(),
                ticks: 0,
                stop: None,
            };
            own.note(None);
            own
        }
    };
    let (own, length) = (player.insert(own), problem.span[1] - problem.span[0]);
    let last_tick = if problem.system.is_discrete() { length as u64 } else { TICKS };
    // A run that has just started again shows its start, whatever was asked of the one before.
    let wanted =
        request.ticks.map_or(last_tick, |ticks| if own.past.len() == 1 && ticks > 64 { 0 } else { ticks });
    while own.ticks < wanted && own.stop.is_none() && !control.is_cancelled() {
        control.report(own.ticks as f64 / wanted as f64);
        own.tick(length / last_tick as f64, control);
    }
    Ok(own.sheet(study, chosen(request, problem.system.variables.iter()), last_tick))
}

pub fn find_threshold(
    study: &Study,
    control: &Control,
    show: &mut dyn FnMut(Sheet),
) -> Result<(), SheetError> {
    let mut draw = |found: &crate::space::Threshold| {
        let curve = |name: &str, count: fn(&crate::space::Tally) -> usize| {
            (
                name.to_string(),
                found.tallies.iter().map(|own| [own.repeats as f64, count(own) as f64]).collect(),
            )
        };
        let mut sheet = Sheet {
            lines: vec![
                report::threshold_line(found)
                    .unfolding(crate::words::aligned(&report::threshold_table(found))),
            ],
            ..Sheet::default()
        };
        sheet.add(
            "Threshold",
            figure::named_curves(
                ["k", "starts"],
                [false; 2],
                vec![
                    curve("patterned", |own| own.patterned),
                    curve("lost", |own| own.lost),
                    curve("even", |own| own.even),
                ],
            ),
        );
        show(sheet);
    };
    threshold(&study.problem, grid_of(study)?, study.seed, 8, 30, control, &mut draw)
        .map(drop)
        .map_err(SheetError::NoThreshold)
}
