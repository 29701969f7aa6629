//! The Chance page: runs that accumulate, under the exact answers.

use super::Request;
use super::sheet::{Sheet, add_cursor, chosen};
use crate::expr::{Tape, short_number};
use crate::figure::{self, Axis, Figure, Ink, Point, Stroke};
use crate::model::Chance;
use crate::report::{self, Line, Verdict};
use crate::solve::{Control, Trajectory};
use crate::stochastic::{self, Ensemble, Exact, Kind, Marginal, Process, Question, Tally};
use crate::workspace::{Document, Study};

const RUNS: u64 = 10_000;
/// Runs stop accumulating after this many events or generations.
const MOST_STEPS: u64 = 200_000_000;
const LIFT: Point = [f64::NAN; 2];

pub struct Luck {
    document: Document,
    of: usize,
    process: Process,
    runs: Ensemble,
    /// The mean-field flow or the skeleton, and the linear-noise deviations.
    core: Trajectory,
    noise: Option<Vec<Vec<f64>>>,
    exact: Option<(Question, Result<Exact, String>)>,
}

impl Luck {
    fn is_chain(&self) -> bool {
        matches!(self.process.kind, Kind::Chain(_))
    }

    fn along(&self, value: impl Fn(&Tally) -> f64) -> Vec<Point> {
        self.runs
            .times
            .iter()
            .zip(self.runs.series(self.of))
            .map(|(time, tally)| [*time, value(tally)])
            .collect()
    }

    /// A chain's path is the number of its state.
    fn paths(&self) -> Vec<Vec<Point>> {
        let value = |row: &[f64]| {
            if self.is_chain() {
                1.0 + row.iter().position(|x| *x > 0.0).unwrap_or(0) as f64
            } else {
                row[self.of]
            }
        };
        self.runs
            .paths
            .iter()
            .map(|path| {
                self.runs
                    .times
                    .iter()
                    .zip(path.chunks(self.runs.names.len()))
                    .map(|(time, row)| [*time, value(row)])
                    .collect()
            })
            .collect()
    }

    fn paths_figure(&self) -> Figure {
        let (paths, name, across) =
            (self.paths(), &self.runs.names[self.of], Axis::new("t", self.process.problem.span, false));
        if self.is_chain() {
            let mut figure = Figure::new([
                across,
                Axis::new("state", [0.5, self.process.model.variables.len() as f64 + 0.5], false),
            ]);
            paths
                .into_iter()
                .take(1)
                .for_each(|path| figure.curve(path, Ink::Series(0), Stroke::Solid, None));
            self.process
                .model
                .variables
                .iter()
                .zip(1..)
                .filter(|_| self.runs.names.len() <= 12)
                .for_each(|(name, k)| figure.mark([self.runs.times[0], f64::from(k)], name, Ink::Label));
            return figure;
        }
        let quantile = |share: f64| {
            self.along(|tally| tally.histogram.as_ref().map_or(f64::NAN, |own| own.quantiles([share])[0]))
        };
        let (mean, band) =
            (self.along(|tally| tally.mean().value), [quantile(0.05), vec![LIFT], quantile(0.95)].concat());
        let mut figure = Figure::new([
            across,
            Axis::fitted(name, band.iter().chain(&mean).map(|point| point[1]).chain([0.0]), false),
        ]);
        paths
            .into_iter()
            .take(3)
            .for_each(|path| figure.curve(path, Ink::Field, Stroke::Solid, Some("runs".into())));
        let core = |shift: &dyn Fn(usize) -> f64| {
            self.core
                .times
                .iter()
                .zip(self.core.column(self.of))
                .enumerate()
                .map(|(k, (time, x))| [*time, x + shift(k)])
                .collect::<Vec<_>>()
        };
        if let Some(deviations) = self.noise.as_ref().and_then(|noise| noise.get(self.of)) {
            let side = |sign: f64| core(&|k| sign * 1.645 * deviations.get(k).unwrap_or(&f64::NAN));
            figure.curve(
                [side(-1.0), vec![LIFT], side(1.0)].concat(),
                Ink::Reduced,
                Stroke::Dotted,
                Some("linear noise".into()),
            );
        }
        if self.process.environment.names.is_empty() {
            let label = match self.process.kind {
                Kind::Events(_) => "mean field",
                Kind::Map(_) => "skeleton",
                // The mean of a formula is not the formula of the means.
                _ if self.of >= self.process.problem.system.dimension() => "at the exact means",
                _ => "exact mean",
            };
            figure.curve(core(&|_| 0.0), Ink::Reduced, Stroke::Dashed, Some(label.into()));
        }
        figure.curve(band, Ink::Series(1), Stroke::DashDotted, Some("5–95 %".into()));
        figure.curve(mean, Ink::Series(0), Stroke::Solid, Some("mean".into()));
        figure
    }

    fn law_figure(&self, at: usize, exact: Option<&Exact>) -> Figure {
        let by_state = |shares: &mut dyn Iterator<Item = f64>| {
            shares.zip(1..).map(|(share, state)| (f64::from(state), share)).collect::<Marginal>()
        };
        let seen = match self.is_chain() {
            true => by_state(
                &mut (0..self.process.model.variables.len()).map(|i| self.runs.at(at, i).mean().value),
            ),
            false => self.runs.at(at, self.of).histogram.as_ref().map_or(Vec::new(), |own| own.law()),
        };
        let known = match exact {
            Some(Exact::Events { law: Ok(law), .. }) => law.marginals.get(self.of).cloned(),
            Some(Exact::Branching(found)) => found.law.get(self.of).cloned().flatten(),
            Some(Exact::Chain(found)) => Some(by_state(&mut found.law.iter().copied())),
            _ => None,
        };
        let laws: Vec<(&str, &[(f64, f64)])> =
            [("runs", &seen[..])].into_iter().chain(known.as_deref().map(|law| ("exact", law))).collect();
        let mut figure =
            figure::law_figure(if self.is_chain() { "state" } else { &self.runs.names[self.of] }, &laws);
        if self.is_chain() {
            figure.axes[0].labels = self.process.model.variables.clone();
        }
        figure
    }

    fn survival_figure(&self, exact: Option<&Exact>) -> Figure {
        let mut figure = Figure::new([
            Axis::new("t", self.process.problem.span, false),
            Axis::new("share", [0.0, 1.0], false),
        ]);
        figure.curve(
            self.along(|tally| 1.0 - tally.extinct().value),
            Ink::Series(0),
            Stroke::Solid,
            Some("runs".into()),
        );
        let known: Option<Vec<Point>> = match exact {
            Some(Exact::Events { law: Ok(law), .. }) => {
                law.zeros.iter().map(|(time, zeros)| Some([*time, 1.0 - zeros.get(self.of)?])).collect()
            }
            Some(Exact::Branching(found)) => Some(
                found
                    .generations
                    .iter()
                    .filter_map(|own| Some([own.time, 1.0 - own.extinct?.value]))
                    .collect(),
            ),
            _ => None,
        };
        let label = if matches!(exact, Some(Exact::Branching(_))) && self.process.model.variables.len() > 1 {
            "exact, any type"
        } else {
            "exact"
        };
        known
            .into_iter()
            .for_each(|points| figure.curve(points, Ink::Reduced, Stroke::Dotted, Some(label.into())));
        figure
    }

    /// Its stairs climb through the probabilities of extinction by each generation.
    fn cobweb(&self) -> Option<Figure> {
        let model = &self.process.model;
        let Some(Chance::Offspring(functions)) = model
            .form
            .chance
            .as_ref()
            .filter(|_| model.variables.len() == 1 && self.process.environment.names.is_empty())
        else {
            return None;
        };
        let tape = Tape::compile(&model.graph, functions, 1);
        let (value, mut figure) = (
            |s: f64| tape.machine(&model.parameters.values).evaluate(0.0, &[s])[0],
            Figure::new(["s", "φ(s)"].map(|name| Axis::new(name, [0.0, 1.0], false))),
        );
        figure.curve(vec![[0.0; 2], [1.0; 2]], Ink::Frame, Stroke::Dotted, None);
        figure.curve(
            std::iter::successors(Some(0.0), |s| Some(value(*s)))
                .take(60)
                .flat_map(|s| [[s, s], [s, value(s)]])
                .collect(),
            Ink::Series(1),
            Stroke::Solid,
            Some("extinct by generation".into()),
        );
        figure.curve(
            (0..=100).map(|k| f64::from(k) / 100.0).map(|s| [s, value(s)]).collect(),
            Ink::Series(0),
            Stroke::Solid,
            Some("φ".into()),
        );
        Some(figure)
    }

    fn sheet(&self, at: usize, question: Question) -> Sheet {
        let answer = self.exact.as_ref().filter(|(asked, _)| *asked == question).map(|(_, answer)| answer);
        let (exact, name, mut sheet, mut paths) = (
            answer.and_then(|own| own.as_ref().ok()),
            &self.runs.names[self.of],
            Sheet::default(),
            self.paths_figure(),
        );
        if at + 1 < self.runs.times.len() {
            add_cursor(&mut paths, question.time);
        }
        sheet.add("Runs", paths);
        sheet.add(format!("Law at t = {}", short_number(question.time, 6)), self.law_figure(at, exact));
        sheet.add(
            if self.is_chain() { format!("Share in {name}") } else { format!("Survival of {name}") },
            self.survival_figure(exact),
        );
        self.cobweb().into_iter().for_each(|figure| sheet.add("Generating function", figure));
        if let Some(Exact::Events { long_run: Some(found), .. }) = exact {
            let settled = found
                .stationary
                .as_ref()
                .map(|laws| ("Stationary law", laws))
                .or(found.quasi_stationary.as_ref().map(|(laws, _)| ("Quasi-stationary law", laws)));
            settled
                .iter()
                .filter_map(|(title, laws)| Some((title, laws.get(self.of)?)))
                .for_each(|(title, law)| sheet.add(*title, figure::law_figure(name, &[("exact", law)])));
        }
        sheet.lines = [report::ensemble_line(&self.process, &self.runs, at, self.of)]
            .into_iter()
            .chain(report::cap_text(&self.process, &self.runs).map(|text| Line::new(Verdict::Unknown, text)))
            .collect();
        sheet.lines.extend(match answer {
            Some(Ok(exact)) => report::exact_lines(&self.process, exact, question.time),
            Some(Err(why)) if !matches!(self.process.kind, Kind::Map(_)) => {
                vec![Line::new(Verdict::Unknown, why)]
            }
            _ => Vec::new(),
        });
        sheet
    }
}

pub fn accumulate(
    luck: &mut Option<Luck>,
    request: &Request,
    study: &Study,
    control: &Control,
    show: &mut dyn FnMut(Sheet),
) -> Result<(), String> {
    let own = match luck
        .take()
        .filter(|own| own.document == request.document && own.of == chosen(request, own.runs.names.iter()))
    {
        Some(own) => own,
        None => {
            let process =
                Process::new(&study.problem, study.environment.as_ref(), study.seed).map_err(|why| {
                    if study.problem.system.compiled().is_some_and(|own| own.model.form.chance.is_none()) {
                        format!("{why}. For an example, press o and open birth-death")
                    } else {
                        why
                    }
                })?;
            let (times, of) = (study.problem.times(101), chosen(request, process.names().iter()));
            let (core, noise) = (
                Trajectory::sample(
                    &study.problem.system,
                    study.problem.start(),
                    study.problem.span,
                    &times,
                    &study.problem.settings,
                    control,
                ),
                stochastic::linear_noise(&process, &times, control),
            );
            if control.is_cancelled() {
                return Ok(());
            }
            Luck {
                document: request.document.clone(),
                of,
                runs: Ensemble::new(&process, times, of),
                process,
                core,
                noise,
                exact: None,
            }
        }
    };
    let own = luck.insert(own);
    let at = (own.runs.times.len() - 1) * usize::from(100 - request.view.survey.back.min(100)) / 100;
    let of = request
        .view
        .survey
        .quantity
        .as_ref()
        .and_then(|name| own.process.model.variables.iter().position(|own| own == name));
    let (question, mut shown) = (
        Question {
            time: own.runs.times[at],
            of,
            most_states: if request.is_live { 40_000 } else { stochastic::USUAL_STATES },
        },
        0,
    );
    while !control.is_cancelled() {
        let is_full = own.runs.runs >= RUNS || own.runs.steps > MOST_STEPS || own.runs.has_given_up();
        if (is_full || own.runs.runs >= 256 || own.runs.steps > MOST_STEPS / 50)
            && shown > 0
            && own.exact.as_ref().is_none_or(|(asked, _)| *asked != question)
        {
            own.exact = Some((question, stochastic::exact(&own.process, question, &control.quiet())))
                .filter(|_| !control.is_cancelled());
        } else if !is_full {
            own.runs.extend(&own.process, RUNS, control)?;
            control
                .report((own.runs.runs as f64 / RUNS as f64).max(own.runs.steps as f64 / MOST_STEPS as f64));
        } else if shown > 0 {
            show(own.sheet(at, question));
            break;
        }
        // A key that is held gets a picture of a few hundred runs, or of as many as come soon.
        if own.runs.runs > shown * 3 / 2 && (is_full || own.runs.runs >= 256 || own.runs.steps > 100_000) {
            shown = own.runs.runs;
            show(own.sheet(at, question));
        }
    }
    Ok(())
}
