//! The Chance page: runs that accumulate, under the exact answers.

use super::Request;
use super::sheet::{Sheet, add_cursor, chosen};
use crate::expr::{Tape, short_number};
use crate::figure::{self, Axis, Figure, Ink, Point, Stroke};
use crate::model::Chance;
use crate::report::{self, Line, Verdict};
use crate::solve::{Control, Trajectory};
use crate::stochastic::{
    self, Budget, Ensemble, Error, ExactSolution, Kind, Limit, LongRun, Marginal, Process, Question,
    Shortfall, Tally, Transient, USUAL_STATES,
};
use crate::words::percent;
use crate::workspace::{Document, Study};

const BUDGET: Budget = Budget { runs: 10_000, most_steps: 200_000_000 };
/// The box of the workbench's first exact answer, which a key has to wait for.
const QUICK_STATES: usize = 40_000;
/// A key that is held gets a picture of this many runs, or of as many as come soon.
const FIRST_RUNS: u64 = 256;
const FIRST_PICTURE_STEPS: u64 = 100_000;
/// The exact answer does not wait for the first runs beyond this many steps.
const FIRST_ANSWER_STEPS: u64 = 4_000_000;
const LIFT: Point = [f64::NAN; 2];

pub struct Accumulator {
    document: Document,
    of: usize,
    process: Process,
    runs: Ensemble,
    /// The mean-field flow or the skeleton, and the linear-noise deviations.
    core: Trajectory,
    noise: Option<Vec<Vec<f64>>>,
    answer: Option<Answer>,
}

struct Answer {
    question: Question,
    exact: Result<ExactSolution, Error>,
}

impl Answer {
    /// Whether it is a quick one that a larger box, and the work that comes with it, might improve.
    fn is_provisional(&self) -> bool {
        let is_cut_short = match &self.exact {
            Ok(found @ ExactSolution::Events { .. }) => !found.shortfalls().is_empty(),
            Err(error) => matches!(error, Error::Limit(Limit::States { .. })),
            Ok(_) => false,
        };
        is_cut_short && self.question.most_states < USUAL_STATES
    }
}

/// The name of a computed curve in the legend, and the caveat that goes under it.
struct Caption {
    label: &'static str,
    caveat: Option<String>,
}

impl Caption {
    const EXACT: Caption = Caption { label: "exact", caveat: None };

    fn approximate(caveat: String) -> Caption {
        Caption { label: "approximate", caveat: Some(caveat) }
    }

    /// `bound` is what the curve is when probability has left the box, and nothing else is amiss.
    fn of_transient(law: &Transient, bound: &'static str) -> Caption {
        let lost = format!("{} of the probability has left the box", percent(law.truncation));
        match law.shortfalls()[..] {
            [] => Caption::EXACT,
            [Shortfall::LostProbability { .. }] => Caption { label: bound, caveat: Some(lost) },
            [Shortfall::LostProbability { .. }, ..] => Caption::approximate(lost),
            _ => Caption::approximate(format!("off by about {}", short_number(law.stepping, 1))),
        }
    }

    fn of_long_run(found: &LongRun) -> Caption {
        if found.is_partial {
            Caption::approximate(report::shortfall_text(&Shortfall::EquilibriumBeyondBox))
        } else if found.decay_depends_on_the_box() {
            Caption::approximate("it depends on the box".into())
        } else {
            Caption::EXACT
        }
    }
}

/// A figure is also seen without the findings, so it carries its own caveats.
fn add_caveats(figure: &mut Figure, caveats: impl IntoIterator<Item = Option<String>>) {
    let caveats: Vec<String> = caveats.into_iter().flatten().collect();
    figure.note = (!caveats.is_empty()).then(|| caveats.join("; "));
}

impl Accumulator {
    fn new(request: &Request, study: &Study, control: &Control) -> Result<Accumulator, String> {
        let problem = &study.problem;
        let process = Process::new(problem, study.environment.as_ref(), study.seed).map_err(|why| {
            if problem.system.compiled().is_some_and(|compiled| compiled.model.form.chance.is_none()) {
                format!("{why}. For an example, press o and open birth-death")
            } else {
                why
            }
        })?;

        let times = problem.times(101);
        let of = chosen(request, process.names().iter());
        let start = process.problem.start();
        let core =
            Trajectory::sample(&problem.system, start, problem.span, &times, &problem.settings, control);
        let noise = stochastic::linear_noise(&process, &times, control);
        let runs = Ensemble::new(&process, times, of, BUDGET);
        Ok(Accumulator { document: request.document.clone(), of, process, runs, core, noise, answer: None })
    }

    /// The answer at hand, if it is to this question, in a box of any size.
    fn answer_to(&self, question: Question) -> Option<&Answer> {
        self.answer
            .as_ref()
            .filter(|answer| answer.question.time == question.time && answer.question.of == question.of)
    }

    fn ask(&mut self, question: Question, control: &Control) {
        let exact = stochastic::exact(&self.process, question, &control.quiet());
        if !control.is_cancelled() {
            self.answer = Some(Answer { question, exact });
        }
    }

    fn cap_caveat(&self, at: usize) -> Option<String> {
        self.runs.is_capped_by(at).then(|| "some runs were stopped at the cap".into())
    }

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
        add_caveats(&mut figure, [self.cap_caveat(self.runs.times.len() - 1)]);
        figure
    }

    fn law_figure(&self, at: usize, exact: Option<&ExactSolution>) -> Figure {
        let by_state = |shares: &mut dyn Iterator<Item = f64>| {
            shares.zip(1..).map(|(share, state)| (f64::from(state), share)).collect::<Marginal>()
        };
        let seen = match self.is_chain() {
            true => by_state(
                &mut (0..self.process.model.variables.len()).map(|i| self.runs.at(at, i).mean().value),
            ),
            false => {
                self.runs.at(at, self.of).histogram.as_ref().map_or(Vec::new(), |own| own.distribution())
            }
        };
        let known = match exact {
            Some(ExactSolution::Events { distribution: Ok(law), .. }) => law
                .marginals
                .get(self.of)
                .map(|known| (known.clone(), Caption::of_transient(law, "lower bound"))),
            Some(ExactSolution::Branching(found)) => {
                found.distribution.get(self.of).cloned().flatten().map(|known| (known, Caption::EXACT))
            }
            Some(ExactSolution::Chain(found)) => {
                Some((by_state(&mut found.distribution.iter().copied()), Caption::EXACT))
            }
            _ => None,
        };

        let mut laws = vec![("runs", &seen[..])];
        laws.extend(known.iter().map(|(law, caption)| (caption.label, &law[..])));
        let mut figure = figure::distribution_figure(
            if self.is_chain() { "state" } else { &self.runs.names[self.of] },
            &laws,
        );
        add_caveats(&mut figure, [known.and_then(|(_, caption)| caption.caveat), self.cap_caveat(at)]);
        if self.is_chain() {
            figure.axes[0].labels = self.process.model.variables.clone();
        }
        figure
    }

    fn survival_figure(&self, exact: Option<&ExactSolution>) -> Figure {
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

        let mut caveat = None;
        if let Some((points, caption)) = exact.and_then(|exact| self.known_survival(exact)) {
            figure.curve(points, Ink::Reduced, Stroke::Dotted, Some(caption.label.into()));
            caveat = caption.caveat;
        }
        add_caveats(&mut figure, [caveat, self.cap_caveat(self.runs.times.len() - 1)]);
        figure
    }

    /// Only a variable has one, and not a definition.
    fn known_survival(&self, exact: &ExactSolution) -> Option<(Vec<Point>, Caption)> {
        let types = self.process.model.variables.len();
        if self.of >= types {
            return None;
        }

        match exact {
            ExactSolution::Events { distribution: Ok(law), .. } => {
                let points = law.zeros.iter().map(|(time, zeros)| [*time, 1.0 - zeros[self.of]]);
                // What has left the box counts as alive.
                Some((points.collect(), Caption::of_transient(law, "upper bound")))
            }
            ExactSolution::Branching(found) => {
                let points =
                    found.generations.iter().filter_map(|row| Some([row.time, 1.0 - row.extinct?.value]));
                let label = match (self.process.environment.is_periodic(), types) {
                    (true, 1) => "exact",
                    (true, _) => "exact, any type",
                    (false, 1) => "mean over environments",
                    (false, _) => "mean over environments, any type",
                };
                Some((points.collect(), Caption { label, caveat: None }))
            }
            _ => None,
        }
    }

    /// The title and the figure of the stationary or the quasi-stationary distribution.
    fn settled_figure(&self, found: &LongRun) -> Option<(&'static str, Figure)> {
        let (title, marginals) = match (&found.stationary, &found.quasi_stationary) {
            (Some(marginals), _) => ("Stationary distribution", marginals),
            (_, Some((marginals, _))) => ("Quasi-stationary distribution", marginals),
            _ => return None,
        };

        let caption = Caption::of_long_run(found);
        let mut figure = figure::distribution_figure(
            &self.runs.names[self.of],
            &[(caption.label, marginals.get(self.of)?)],
        );
        figure.note = caption.caveat;
        Some((title, figure))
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

    fn lines(&self, at: usize, answer: Option<&Answer>) -> Vec<Line> {
        let mut lines = vec![report::ensemble_line(&self.process, &self.runs, at, self.of)];
        lines.extend(self.runs.shortfalls().iter().map(report::shortfall_line));
        if let Some(stop) = &self.core.stop {
            lines.push(Line::new(Verdict::Unknown, format!("the curve without chance ends early: {stop}")));
        }

        let Some(answer) = answer else { return lines };
        if answer.is_provisional() {
            let text =
                format!("what follows is provisional: a box of up to {USUAL_STATES} states is being tried");
            lines.push(Line::new(Verdict::Unknown, text));
        }
        match &answer.exact {
            Ok(exact) => lines.extend(report::exact_lines(&self.process, exact, answer.question.time)),
            // Nobody expects an exact answer for a map.
            Err(Error::NoMethod(_)) if matches!(self.process.kind, Kind::Map(_)) => {}
            Err(error) => lines.push(Line::new(Verdict::Unknown, error.to_string())),
        }
        lines
    }

    fn sheet(&self, at: usize, question: Question) -> Sheet {
        let answer = self.answer_to(question);
        let exact = answer.and_then(|answer| answer.exact.as_ref().ok());
        let name = &self.runs.names[self.of];
        let mut sheet = Sheet { lines: self.lines(at, answer), ..Sheet::default() };

        let mut paths = self.paths_figure();
        if at + 1 < self.runs.times.len() {
            add_cursor(&mut paths, question.time);
        }
        sheet.add("Runs", paths);
        sheet.add(
            format!("Distribution at t = {}", short_number(question.time, 6)),
            self.law_figure(at, exact),
        );
        sheet.add(
            if self.is_chain() { format!("Share in {name}") } else { format!("Survival of {name}") },
            self.survival_figure(exact),
        );

        if let Some(figure) = self.cobweb() {
            sheet.add("Generating function", figure);
        }
        if let Some(ExactSolution::Events { long_run: Some(found), .. }) = exact
            && let Some((title, figure)) = self.settled_figure(found)
        {
            sheet.add(title, figure);
        }
        sheet
    }

    /// Adds runs until there are `runs` of them, or they have taken `steps`. The sheet is shown each time that
    /// they have grown by half.
    fn run_until(
        &mut self,
        runs: u64,
        steps: u64,
        control: &Control,
        show: &mut dyn FnMut(&Accumulator),
    ) -> Result<(), Error> {
        let mut shown = 0;
        while !self.runs.is_finished() && self.runs.runs < runs && self.runs.steps <= steps {
            self.runs.extend(&self.process, control)?;
            if control.is_cancelled() {
                break;
            }
            control.report(self.runs.progress());

            let is_worth_showing = self.runs.runs >= FIRST_RUNS || self.runs.steps > FIRST_PICTURE_STEPS;
            if is_worth_showing && self.runs.runs > shown * 3 / 2 {
                shown = self.runs.runs;
                show(self);
            }
        }
        Ok(())
    }
}

/// Shows the first runs, then a quick exact answer, then all the runs, and last the full exact answer if the
/// quick one was cut short. `kept` holds the work so far, for the next request.
pub fn accumulate(
    kept: &mut Option<Accumulator>,
    request: &Request,
    study: &Study,
    control: &Control,
    show: &mut dyn FnMut(Sheet),
) -> Result<(), String> {
    let still_serves = |luck: &Accumulator| {
        luck.document == request.document && luck.of == chosen(request, luck.runs.names.iter())
    };
    let luck = match kept.take().filter(still_serves) {
        Some(luck) => luck,
        None => {
            let fresh = Accumulator::new(request, study, control)?;
            if control.is_cancelled() {
                return Ok(());
            }
            fresh
        }
    };
    let luck = kept.insert(luck);

    let at = (luck.runs.times.len() - 1) * usize::from(100 - request.view.survey.back.min(100)) / 100;
    let of = luck
        .process
        .model
        .variables
        .iter()
        .position(|name| Some(name) == request.view.survey.quantity.as_ref());
    let full = Question { time: luck.runs.times[at], of, most_states: USUAL_STATES };
    let first = if request.is_live { Question { most_states: QUICK_STATES, ..full } } else { full };
    let mut show = |luck: &Accumulator| {
        if !control.is_cancelled() {
            show(luck.sheet(at, full));
        }
    };

    if luck.runs.runs > 0 {
        show(luck);
    }
    luck.run_until(FIRST_RUNS, FIRST_ANSWER_STEPS, control, &mut show).map_err(|error| error.to_string())?;
    if luck.answer_to(full).is_none() && !control.is_cancelled() {
        luck.ask(first, control);
        show(luck);
    }

    luck.run_until(u64::MAX, u64::MAX, control, &mut show).map_err(|error| error.to_string())?;
    show(luck);

    if luck.answer_to(full).is_some_and(Answer::is_provisional) && !control.is_cancelled() {
        luck.ask(full, control);
        show(luck);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workspace::Origin;
    use crate::workspace::view::{Page, View};

    /// The page with a few runs, and the exact answer from a box of `most_states`.
    fn page(workspace: &str, most_states: usize) -> Sheet {
        let document = Document::parse(workspace, Origin::New).unwrap();
        let study = document.study().unwrap();

        let view = View { page: Page::Chance, ..Default::default() };
        let request = Request { is_live: true, ..Request::once(document, view, [0; 2]) };

        let control = Control::default();
        let mut luck = Accumulator::new(&request, &study, &control).unwrap();
        let question = Question { time: study.problem.span[1], of: None, most_states };
        luck.run_until(8, u64::MAX, &control, &mut |_| {}).unwrap();
        luck.ask(question, &control);
        luck.sheet(luck.runs.times.len() - 1, question)
    }

    fn legends(sheet: &Sheet, panel: usize) -> Vec<&str> {
        sheet.panels[panel].figure.curves.iter().filter_map(|curve| curve.legend.as_deref()).collect()
    }

    #[test]
    fn a_distribution_that_has_lost_probability_is_not_drawn_as_exact() {
        // N is geometric with p = e⁻⁵, so (1 − p)⁶⁴ = 64.9 % of it lies beyond a box of 64.
        let yule = "model: N -> 2 N @ N\ninitial: {N: 1}\ntime: 5";
        let cut = page(yule, 100);
        assert_eq!(legends(&cut, 1), ["runs", "lower bound"]);
        assert_eq!(legends(&cut, 2), ["runs", "upper bound"]);
        assert!(cut.panels[1].figure.note.as_ref().unwrap().starts_with("65 %"));
        assert!(cut.lines.iter().any(|line| line.text.contains("provisional")));
        assert!(cut.lines.iter().all(|line| !line.text.contains("the exact distribution")));

        let whole = page(yule, 20_000);
        assert_eq!(legends(&whole, 1), ["runs", "exact"]);
        assert_eq!(whole.panels[1].figure.note, None);
    }

    #[test]
    fn a_stationary_distribution_that_leaves_out_an_equilibrium_says_so() {
        let model = "model: |\n  0 -> X @ 1\n  X -> 2 X @ X*X/80\n  X -> 0 @ X + X^3/200000\n";
        let sheet = page(&format!("{model}initial: {{X: 1}}\ntime: 1"), 500);
        assert_eq!(legends(&sheet, 3), ["approximate"]);
    }
}
