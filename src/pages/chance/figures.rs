//! The figures of the Chance page. Each sets what the runs show beside what is computed.

use super::caption::{Caption, add_caveats};
use crate::expr::{Tape, short_number};
use crate::figure::{self, Axis, Figure, Ink, Point, Stroke};
use crate::model::Chance;
use crate::solve::Trajectory;
use crate::stochastic::{Ensemble, ExactSolution, Kind, LongRun, Marginal, Process, Tally};

/// Lifts the pen between two parts of a curve.
const LIFT: Point = [f64::NAN; 2];
/// More single runs than this would hide the statistics.
const SHOWN_RUNS: usize = 3;
/// A normal distribution has its 5 % and 95 % quantiles this many standard deviations out.
const BAND_IN_DEVIATIONS: f64 = 1.645;
/// The generations that the cobweb climbs, and the pieces that φ is drawn in.
const STAIRS: usize = 60;
const PIECES: u32 = 100;

/// Draws one quantity of a process.
pub struct Figures<'a> {
    pub process: &'a Process,
    pub runs: &'a Ensemble,
    pub quantity: usize,
    /// The mean-field flow or the skeleton.
    pub core: &'a Trajectory,
    /// Each variable's standard deviation round it, by the linear-noise approximation.
    pub noise: Option<&'a [Vec<f64>]>,
}

impl Figures<'_> {
    pub fn name(&self) -> &str {
        &self.runs.names[self.quantity]
    }

    pub fn is_chain(&self) -> bool {
        matches!(self.process.kind, Kind::Chain(_))
    }

    fn time_axis(&self) -> Axis {
        Axis::new("t", self.process.problem.span, false)
    }

    fn cap_caveat(&self, at: usize) -> Option<String> {
        self.runs
            .is_capped_by(at)
            .then(|| "some runs were stopped at the cap".into())
    }

    fn final_cap_caveat(&self) -> Option<String> {
        self.cap_caveat(self.runs.times.len() - 1)
    }

    /// A statistic of the runs, against time.
    fn statistic(&self, value: impl Fn(&Tally) -> f64) -> Vec<Point> {
        let tallies = self.runs.times.iter().zip(self.runs.series(self.quantity));
        tallies.map(|(time, tally)| [*time, value(tally)]).collect()
    }

    fn quantile(&self, share: f64) -> Vec<Point> {
        self.statistic(|tally| match &tally.histogram {
            Some(histogram) => histogram.quantiles([share])[0],
            None => f64::NAN,
        })
    }

    /// A value of each row of one run, against time.
    fn along(&self, path: &[f64], value: impl Fn(&[f64]) -> f64) -> Vec<Point> {
        let rows = self
            .runs
            .times
            .iter()
            .zip(path.chunks(self.runs.names.len()));
        rows.map(|(time, row)| [*time, value(row)]).collect()
    }

    /// The core, moved up by `shift` of the number of each time.
    fn shifted_core(&self, shift: impl Fn(usize) -> f64) -> Vec<Point> {
        let points = self.core.times.iter().zip(self.core.column(self.quantity));
        points
            .enumerate()
            .map(|(k, (time, value))| [*time, value + shift(k)])
            .collect()
    }

    /// A few runs, under the mean and the band that holds nine in ten.
    pub fn paths(&self) -> Figure {
        if self.is_chain() {
            return self.path_of_chain();
        }

        let mean = self.statistic(|tally| tally.mean().value);
        let band = [self.quantile(0.05), vec![LIFT], self.quantile(0.95)].concat();
        let heights = band.iter().chain(&mean).map(|point| point[1]).chain([0.0]);
        let mut figure = Figure::new([self.time_axis(), Axis::fitted(self.name(), heights, false)]);

        for path in self.runs.paths.iter().take(SHOWN_RUNS) {
            let points = self.along(path, |row| row[self.quantity]);
            figure.curve(points, Ink::Field, Stroke::Solid, Some("runs".into()));
        }
        figure.curve(band, Ink::Series(1), Stroke::Thin, Some("5–95 %".into()));
        if let Some(points) = self.noise_band() {
            figure.curve(
                points,
                Ink::Reduced,
                Stroke::Dotted,
                Some("linear noise".into()),
            );
        }
        figure.curve(mean, Ink::Series(0), Stroke::Solid, Some("mean".into()));
        if self.process.environment.is_constant() {
            let points = self.shifted_core(|_| 0.0);
            figure.curve(
                points,
                Ink::Reduced,
                Stroke::Dashed,
                Some(self.core_label().into()),
            );
        }
        figure.word("mean", "mean of the runs");
        figure.word("5–95 %", "5 % and 95 % of the runs");
        figure.word("linear noise", "5 % and 95 % by linear noise");
        figure.word("runs", "single runs");

        add_caveats(&mut figure, [self.final_cap_caveat()]);
        figure
    }

    fn noise_band(&self) -> Option<Vec<Point>> {
        let deviations = self.noise?.get(self.quantity)?;
        let side = |sign: f64| {
            self.shifted_core(|k| {
                sign * BAND_IN_DEVIATIONS * deviations.get(k).unwrap_or(&f64::NAN)
            })
        };
        Some([side(-1.0), vec![LIFT], side(1.0)].concat())
    }

    fn core_label(&self) -> &'static str {
        match self.process.kind {
            Kind::Events(_) => "mean field",
            Kind::Map(_) => "skeleton",
            Kind::Noise(_) => "without noise",
            // The mean of a formula is not the formula of the means.
            _ if self.quantity >= self.process.problem.system.dimension() => "at the exact means",
            _ => "exact mean",
        }
    }

    /// The first run, as the number of its state.
    fn path_of_chain(&self) -> Figure {
        let states = &self.process.model.variables;
        let state_axis = Axis {
            labels: states.clone(),
            ..Axis::new("state", [0.5, states.len() as f64 + 0.5], false)
        };
        let mut figure = Figure::new([self.time_axis(), state_axis]);

        if let Some(path) = self.runs.paths.first() {
            let state_number =
                |row: &[f64]| 1.0 + row.iter().position(|x| *x > 0.0).unwrap_or(0) as f64;
            figure.curve(
                self.along(path, state_number),
                Ink::Series(0),
                Stroke::Solid,
                None,
            );
        }
        figure.add_note("one run");
        figure
    }

    /// At time number `at`, which `exact` is for too.
    pub fn distribution(&self, at: usize, exact: Option<&ExactSolution>) -> Figure {
        let states = &self.process.model.variables;
        let seen = if self.is_chain() {
            by_state_number((0..states.len()).map(|state| self.runs.at(at, state).mean().value))
        } else {
            let histogram = self.runs.at(at, self.quantity).histogram.as_ref();
            histogram.map_or(Vec::new(), |histogram| histogram.distribution())
        };
        let known = exact.and_then(|exact| self.known_distribution(exact));

        let mut distributions = vec![("runs", &seen[..])];
        if let Some((marginal, caption)) = &known {
            distributions.push((caption.label, &marginal[..]));
        }
        let name = if self.is_chain() {
            "state"
        } else {
            self.name()
        };
        let mut figure = figure::distribution_figure(name, &distributions);

        let caveat = known.and_then(|(_, caption)| caption.caveat);
        add_caveats(&mut figure, [caveat, self.cap_caveat(at)]);
        if self.is_chain() {
            figure.axes[0].labels = states.clone();
        }
        figure
    }

    fn known_distribution(&self, exact: &ExactSolution) -> Option<(Marginal, Caption)> {
        match exact {
            ExactSolution::Events {
                distribution: Ok(found),
                ..
            } => {
                let marginal = found.marginals.get(self.quantity)?.clone();
                Some((marginal, Caption::of_transient(found, "lower bound")))
            }
            ExactSolution::Branching(found) => {
                let marginal = found.distribution.get(self.quantity)?.clone()?;
                Some((marginal, Caption::EXACT))
            }
            ExactSolution::Chain(found) => Some((
                by_state_number(found.distribution.iter().copied()),
                Caption::EXACT,
            )),
            ExactSolution::Diffusion(found) => {
                let found = found.stationary.as_ref().filter(|_| self.quantity == 0)?;
                let caption = Caption {
                    label: "stationary",
                    caveat: None,
                };
                Some((found.distribution.clone(), caption))
            }
            ExactSolution::Events { .. } | ExactSolution::Growth(_) => None,
        }
    }

    /// The share of runs in which the quantity is not 0, against time.
    pub fn survival(&self, exact: Option<&ExactSolution>) -> Figure {
        let title = if self.is_chain() {
            format!("probability of {}", self.name())
        } else {
            format!("probability that {} survives", self.name())
        };
        let up = Axis::new("share", [0.0, 1.0], false).titled(&title);
        let mut figure = Figure::new([self.time_axis(), up]);
        let seen = self.statistic(|tally| 1.0 - tally.extinct().value);
        figure.curve(seen, Ink::Series(0), Stroke::Solid, Some("runs".into()));

        let mut caveat = None;
        if let Some((points, caption)) = exact.and_then(|exact| self.known_survival(exact)) {
            figure.curve(
                points,
                Ink::Reduced,
                Stroke::Dashed,
                Some(caption.label.into()),
            );
            caveat = caption.caveat;
        }
        add_caveats(&mut figure, [caveat, self.final_cap_caveat()]);
        figure
    }

    /// The title and the figure of the risk of a fall to the floor, against time.
    pub fn risk(&self) -> Option<(String, Figure)> {
        let floor = self.process.sde()?.floor?;
        let name = &self.runs.names[floor.variable];
        let fall = format!("{name} falls to {}", short_number(floor.level, 6));
        let curve = |errors: f64| -> Vec<Point> {
            let risks = self.runs.risks.iter().map(Tally::mean);
            (self.runs.times.iter().zip(risks))
                .map(|(time, risk)| [*time, (risk.value + errors * risk.error).clamp(0.0, 1.0)])
                .collect()
        };

        let up = Axis::new("risk", [0.0, 1.0], false).titled(&format!("risk that {fall}"));
        let mut figure = Figure::new([self.time_axis(), up]);
        let band = [curve(-2.0), vec![LIFT], curve(2.0)].concat();
        figure.curve(band, Ink::Series(1), Stroke::Thin, Some("± 2 se".into()));
        figure.curve(
            curve(0.0),
            Ink::Series(0),
            Stroke::Solid,
            Some("runs".into()),
        );
        add_caveats(&mut figure, [self.final_cap_caveat()]);
        Some((format!("Risk that {fall}"), figure))
    }

    /// Only a variable has one, and not a definition.
    fn known_survival(&self, exact: &ExactSolution) -> Option<(Vec<Point>, Caption)> {
        let types = self.process.model.variables.len();
        if self.quantity >= types {
            return None;
        }

        match exact {
            ExactSolution::Events {
                distribution: Ok(found),
                ..
            } => {
                let points = found
                    .zeros
                    .iter()
                    .map(|zeros| [zeros.time, 1.0 - zeros.probabilities[self.quantity]]);
                // What has left the box counts as alive.
                Some((
                    points.collect(),
                    Caption::of_transient(found, "upper bound"),
                ))
            }
            ExactSolution::Branching(found) => {
                let points = found.generations.iter().filter_map(|generation| {
                    Some([generation.time, 1.0 - generation.extinct?.value])
                });
                let label = match (self.process.environment.is_periodic(), types) {
                    (true, 1) => "exact",
                    (true, _) => "exact, any type",
                    (false, 1) => "mean over environments",
                    (false, _) => "mean over environments, any type",
                };
                Some((
                    points.collect(),
                    Caption {
                        label,
                        caveat: None,
                    },
                ))
            }
            _ => None,
        }
    }

    /// The title and the figure of the stationary or the quasi-stationary distribution.
    pub fn long_run(&self, found: &LongRun) -> Option<(&'static str, Figure)> {
        let (title, marginals) = match (&found.stationary, &found.quasi_stationary) {
            (Some(marginals), _) => ("Stationary distribution", marginals),
            (None, Some(settled)) => ("Quasi-stationary distribution", &settled.marginals),
            (None, None) => return None,
        };
        let marginal = marginals.get(self.quantity)?;

        let caption = Caption::of_long_run(found);
        let mut figure = figure::distribution_figure(self.name(), &[(caption.label, marginal)]);
        figure.note = caption.caveat;
        Some((title, figure))
    }

    /// The generating function φ of a single type in a constant environment. Its stairs climb
    /// through the probabilities of extinction by each generation.
    pub fn cobweb(&self) -> Option<Figure> {
        let model = &self.process.model;
        let Some(Chance::Offspring(functions)) = &model.form.chance else {
            return None;
        };
        if model.variables.len() != 1 || !self.process.environment.is_constant() {
            return None;
        }

        let tape = Tape::compile(&model.graph, functions, 1);
        let phi = |s: f64| tape.machine(&model.parameters.values).evaluate(0.0, &[s])[0];

        let mut stairs = Vec::new();
        let mut extinct = 0.0;
        for _ in 0..STAIRS {
            let next = phi(extinct);
            stairs.extend([[extinct, extinct], [extinct, next]]);
            extinct = next;
        }
        let graph = (0..=PIECES)
            .map(|k| f64::from(k) / f64::from(PIECES))
            .map(|s| [s, phi(s)])
            .collect();

        let axis = |name: &str| Axis::new(name, [0.0, 1.0], false).titled(name);
        let mut figure = Figure::new(["s", "φ(s)"].map(axis));
        let diagonal = vec![[0.0; 2], [1.0; 2]];
        figure.curve(diagonal, Ink::Frame, Stroke::Thin, Some("φ(s) = s".into()));
        figure.curve(
            stairs,
            Ink::Series(1),
            Stroke::Solid,
            Some("extinct by generation".into()),
        );
        figure.curve(graph, Ink::Series(0), Stroke::Solid, Some("φ".into()));
        Some(figure)
    }
}

/// A chain's states are drawn at 1, 2, and so on.
fn by_state_number(shares: impl Iterator<Item = f64>) -> Marginal {
    shares
        .zip(1..)
        .map(|(share, number)| (f64::from(number), share))
        .collect()
}
