//! The figures and findings of a running grid: its field, its totals beside those of the aggregated
//! model, and how uneven it is.

use super::player::{MOST_SAMPLES, Moment, Player};
use crate::expr::short_number;
use crate::figure::{self, Axis, Figure, Ink, Point, Stroke};
use crate::pages::Sheet;
use crate::report::{self, Line, Verdict};
use crate::workspace::{Observations, Residual, Study};

/// The variables that are drawn along a line, and against time.
const MOST_PROFILES: usize = 6;
const MOST_SERIES: usize = 4;
/// The points of one profile.
const MOST_POINTS: usize = 2000;

const POSITION: &str = "position";

/// The heat map is of the variable with this number.
pub fn sheet(player: &Player, study: &Study, variable: usize) -> Sheet {
    let names = &study.problem.system.variables;
    let panels = Panels {
        player,
        study,
        names,
    };
    let time = short_number(player.simulation.time, 6);
    let is_line = player.simulation.space.grid.is_line;

    let mut sheet = Sheet {
        lines: panels.lines(),
        ..Sheet::default()
    };
    if is_line {
        sheet.add(format!("Profile at t = {time}"), panels.profiles());
        sheet.add(
            format!("History of {}", names[variable]),
            panels.history(variable),
        );
    } else {
        sheet.add(
            format!("{} at t = {time}", names[variable]),
            panels.field(variable),
        );
    }

    sheet.add("Totals", panels.totals());
    if names.len() > 1 && !is_line {
        sheet.add("Plane of the totals", panels.plane_of_totals());
    }
    sheet.add("Spatial variance", panels.variances());
    sheet
}

struct Panels<'a> {
    player: &'a Player,
    study: &'a Study,
    /// Of the variables.
    names: &'a [String],
}

impl Panels<'_> {
    /// A curve for each of the first variables, against the quantity `across`.
    fn by_variable(
        &self,
        across: &str,
        most: usize,
        points: impl Fn(usize) -> Vec<Point>,
    ) -> Figure {
        let curves = self
            .names
            .iter()
            .enumerate()
            .take(most)
            .map(|(i, name)| (name.clone(), points(i)));
        let mut figure = figure::named_curves([across, ""], [false; 2], curves.collect());
        figure.may_split = true;
        figure.note_omitted(figure.series.len(), self.names.len(), "variables");
        figure
    }

    /// A point for each moment that is remembered.
    fn through_past(&self, point: impl Fn(&Moment) -> Point) -> Vec<Point> {
        self.player.past.iter().map(point).collect()
    }

    /// The variables along a line, at present.
    fn profiles(&self) -> Figure {
        let simulation = &self.player.simulation;
        let grid = &simulation.space.grid;
        let mut figure = self.by_variable("x", MOST_PROFILES, |i| {
            let cells = simulation.fields[i]
                .iter()
                .enumerate()
                .step_by(grid.columns.div_ceil(MOST_POINTS));
            cells
                .map(|(cell, density)| [cell as f64 * grid.spacing, *density])
                .collect()
        });
        figure.axes[0].title = Some(POSITION.into());
        figure
    }

    /// One variable along a line, with time going up.
    fn history(&self, variable: usize) -> Figure {
        let Player {
            simulation, past, ..
        } = self.player;
        let grid = &simulation.space.grid;
        let axes = [
            Axis::new("x", [0.0, grid.columns as f64 * grid.spacing], false).titled(POSITION),
            Axis::new("t", [past[0].time, simulation.time], false),
        ];

        let values: Vec<f32> = past
            .iter()
            .flat_map(|moment| moment.profiles[variable].iter().copied())
            .collect();
        let size = [values.len() / past.len(), past.len()];
        figure::heat_figure(&self.names[variable], axes, size, values)
    }

    /// One variable over the grid, at present.
    fn field(&self, variable: usize) -> Figure {
        let simulation = &self.player.simulation;
        let grid = &simulation.space.grid;
        let axes = [
            Axis::new("col", [0.0, grid.columns as f64], false).titled("column"),
            Axis::new("row", [0.0, grid.rows as f64], false).titled("row"),
        ];

        let column_stride = grid.columns.div_ceil(MOST_SAMPLES);
        let row_stride = grid.rows.div_ceil(MOST_SAMPLES);
        let rows = simulation.fields[variable]
            .chunks(grid.columns)
            .step_by(row_stride);
        let values = rows.flat_map(|row| {
            row.iter()
                .step_by(column_stride)
                .map(|density| *density as f32)
        });

        let size = [
            grid.columns.div_ceil(column_stride),
            grid.rows.div_ceil(row_stride),
        ];
        figure::heat_figure(&self.names[variable], axes, size, values.collect())
    }

    /// Puts a curve of the aggregated model behind the others, and leaves the axes to fit the grid.
    fn add_aggregated(
        &self,
        figure: &mut Figure,
        series: Option<usize>,
        point: impl Fn(&Moment) -> Point,
    ) {
        if self.player.aggregate.is_ok() {
            let points = self.through_past(point);
            let legend = Some("aggregated".into());
            figure
                .underlay(points, Ink::Reduced, Stroke::Dashed, legend)
                .series = series;
            figure.word("aggregated", "aggregated model");
        }
    }

    fn totals(&self) -> Figure {
        let shown = &self.names[..self.names.len().min(MOST_SERIES)];
        let mut figure = self.by_variable("t", MOST_SERIES, |i| {
            self.through_past(|moment| [moment.time, moment.totals[i]])
        });
        for i in 0..shown.len() {
            self.add_aggregated(&mut figure, Some(i), |moment| {
                [moment.time, moment.aggregated[i]]
            });
        }
        figure.axes[1].title = Some("total over the cells".into());

        if let Some(Ok(data)) = &self.player.data {
            figure::add_observations(&mut figure, data, shown, true);
            figure.add_note(&format!(
                "RMS residual: {}",
                report::residual_text(&self.residuals(data))
            ));
        }
        figure
    }

    /// The second total against the first.
    fn plane_of_totals(&self) -> Figure {
        let names = self.names;
        let points = self.through_past(|moment| [moment.totals[0], moment.totals[1]]);
        let mut figure = figure::named_curves(
            [&names[0], &names[1]],
            [false; 2],
            vec![("grid".into(), points)],
        );
        self.add_aggregated(&mut figure, None, |moment| {
            [moment.aggregated[0], moment.aggregated[1]]
        });

        let first_totals = self.player.past.iter().map(|moment| moment.totals[0]);
        figure.axes[0] = Axis::fitted(&names[0], first_totals, false);
        for axis in &mut figure.axes {
            axis.title = Some(format!("total of {}", axis.name));
        }
        if self.study.problem.system.is_discrete() {
            for curve in &mut figure.curves {
                curve.stroke = Stroke::Scatter;
            }
        }
        figure
    }

    fn variances(&self) -> Figure {
        let mut figure = self.by_variable("t", MOST_SERIES, |i| {
            self.through_past(|moment| [moment.time, moment.variances[i]])
        });
        figure.axes[1].title = Some("variance among the cells".into());
        figure
    }

    fn lines(&self) -> Vec<Line> {
        let player = self.player;
        let mut lines = Vec::new();

        if let Some(stop) = &player.stop {
            lines.push(Line::new(
                Verdict::Unknown,
                format!("{stop}; 0 starts again"),
            ));
        }
        if let Some(now) = player.past.back() {
            let cells = player.simulation.space.grid.cells();
            lines.push(report::evenness_line(
                self.names,
                &now.totals,
                &now.variances,
                cells,
            ));
        }
        lines.extend(self.data_line());
        lines.extend(report::front_line(&player.front));

        match &player.aggregate {
            Ok(aggregate) => {
                for equation in report::aggregate_lines(aggregate) {
                    lines.push(Line::new(
                        Verdict::Supported,
                        format!("aggregated: {equation}"),
                    ));
                }
            }
            Err(why) => lines.push(Line::new(
                Verdict::Unknown,
                format!("there is no aggregated model: {why}"),
            )),
        }
        lines
    }

    fn residuals(&self, data: &Observations) -> Vec<Residual> {
        data.residuals_of(&self.study.problem, |_| {
            self.player.at_observations.totals.clone()
        })
    }

    /// `None` without data, or until the run has reached an observation.
    fn data_line(&self) -> Option<Line> {
        let residuals = match self.player.data.as_ref()? {
            Ok(data) => self.residuals(data),
            Err(error) => return Some(report::residual_line(Err(error))),
        };

        let is_running = self.player.simulation.time < self.study.problem.span[1];
        if is_running && residuals.iter().all(|residual| residual.counts[0] == 0) {
            return None;
        }
        Some(report::residual_line(Ok(&residuals)))
    }
}
