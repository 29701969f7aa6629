//! The Chance page: runs that accumulate, under the exact answers.

mod caption;
mod figures;

use super::Request;
use super::sheet::{Sheet, SheetError, add_cursor, chosen};
use crate::expr::short_number;
use crate::figure::distribution_figure;
use crate::report::{self, Line, Verdict};
use crate::solve::{Control, Trajectory};
use crate::stochastic::{
    self, Budget, Ensemble, Error, ExactSolution, Kind, Limit, Process, Question, USUAL_STATES,
};
use crate::workspace::{Document, Study};
use figures::Figures;

const BUDGET: Budget = Budget {
    runs: 10_000,
    most_steps: 200_000_000,
};
/// The times at which the runs are looked at: one for each per cent.
const TIMES: usize = 101;
/// The box of the workbench's first exact answer, which a key has to wait for.
const QUICK_STATES: usize = 40_000;
/// A key that is held gets a picture of this many runs, or of as many as come soon.
const FIRST_RUNS: u64 = 256;
const FIRST_PICTURE_STEPS: u64 = 100_000;
/// The exact answer does not wait for the first runs beyond this many steps.
const FIRST_ANSWER_STEPS: u64 = 4_000_000;

/// The share of its start that a variable is watched for falling to: a decline of 90 %.
const USUAL_FLOOR: f64 = 0.1;

/// Shows the first runs, then a quick exact answer, then all the runs, and last the full exact
/// answer if the quick one was cut short. `kept` holds the work so far, for the next request.
pub fn accumulate(
    kept: &mut Option<Accumulator>,
    request: &Request,
    study: &Study,
    control: &Control,
    show: &mut dyn FnMut(Sheet),
) -> Result<(), SheetError> {
    let work = match kept.take().filter(|work| work.serves(request)) {
        Some(work) => kept.insert(work),
        None => {
            let fresh = Accumulator::new(request, study, control)?;
            if control.is_cancelled() {
                return Ok(());
            }
            kept.insert(fresh)
        }
    };

    let at = work.time_at_cursor(request);
    let full = work.question(request, at);
    let first = if request.is_live {
        Question {
            most_states: QUICK_STATES,
            ..full
        }
    } else {
        full
    };
    let mut show = |work: &Accumulator| {
        if !control.is_cancelled() {
            show(work.sheet(at, full, request.is_live));
        }
    };

    if work.runs.runs > 0 {
        show(work);
    }
    work.run_until(FIRST_RUNS, FIRST_ANSWER_STEPS, control, &mut show)?;
    if work.answer_to(full).is_none() && !control.is_cancelled() {
        work.ask(first, control);
        show(work);
    }

    work.run_until(u64::MAX, u64::MAX, control, &mut show)?;
    show(work);

    if work.answer_to(full).is_some_and(Answer::is_provisional) && !control.is_cancelled() {
        work.ask(full, control);
        show(work);
    }
    Ok(())
}

/// For a flow with noise: the workspace's threshold, or a share of the start of the variable shown.
fn floor(request: &Request, process: &Process, quantity: usize) -> Option<(String, f64)> {
    process.sde()?;
    request.view.survey.below.clone().or_else(|| {
        let start = process
            .problem
            .start()
            .get(quantity)
            .filter(|x| **x > 0.0)?;
        Some((
            process.model.variables[quantity].clone(),
            USUAL_FLOOR * start,
        ))
    })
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
            Ok(_) => false,
            Err(error) => matches!(error, Error::Limit(Limit::States { .. })),
        };
        is_cut_short && self.question.most_states < USUAL_STATES
    }
}

/// The runs and the exact answer so far, for one workspace and one of its quantities.
pub struct Accumulator {
    document: Document,
    quantity: usize,
    below: Option<(String, f64)>,
    process: Process,
    runs: Ensemble,
    /// The mean-field flow or the skeleton.
    core: Trajectory,
    /// Each variable's standard deviation round it, by the linear-noise approximation.
    noise: Option<Vec<Vec<f64>>>,
    answer: Option<Answer>,
}

impl Accumulator {
    fn new(request: &Request, study: &Study, control: &Control) -> Result<Accumulator, SheetError> {
        let problem = &study.problem;
        let is_deterministic = problem
            .system
            .compiled()
            .is_some_and(|compiled| compiled.model.form.chance.is_none());
        let mut process = match Process::new(problem, study.environment.as_ref(), study.seed) {
            Ok(process) => process,
            Err(why) if is_deterministic => return Err(SheetError::DeterministicModel(why)),
            Err(why) => return Err(SheetError::Process(why)),
        };

        let quantity = chosen(request, process.names().iter());
        if let Some((name, level)) = floor(request, &process, quantity) {
            process.watch(&name, level).map_err(SheetError::Process)?;
        }

        let times = problem.times(TIMES);
        let start = process.problem.start();
        let core = Trajectory::sample(
            &problem.system,
            start,
            problem.span,
            &times,
            &problem.settings,
            control,
        );
        let noise = stochastic::linear_noise(&process, &times, control);

        let runs = Ensemble::new(&process, times, quantity, BUDGET);
        Ok(Accumulator {
            document: request.document.clone(),
            quantity,
            below: request.view.survey.below.clone(),
            process,
            runs,
            core,
            noise,
            answer: None,
        })
    }

    fn serves(&self, request: &Request) -> bool {
        self.document == request.document
            && self.below == request.view.survey.below
            && self.quantity == chosen(request, self.runs.names.iter())
    }

    /// The number of the time that the user has moved back to, from the end.
    fn time_at_cursor(&self, request: &Request) -> usize {
        let per_cent = 100 - request.view.survey.back.min(100);
        (self.runs.times.len() - 1) * usize::from(per_cent) / 100
    }

    /// About time number `at`. If the user has chosen a variable, its loss counts as extinction.
    fn question(&self, request: &Request, at: usize) -> Question {
        let wanted = request.view.survey.quantity.as_ref();
        let of = self
            .process
            .model
            .variables
            .iter()
            .position(|name| Some(name) == wanted);
        Question {
            time: self.runs.times[at],
            of,
            most_states: USUAL_STATES,
        }
    }

    /// The answer at hand, if it is to this question, in a box of any size.
    fn answer_to(&self, question: Question) -> Option<&Answer> {
        self.answer.as_ref().filter(|answer| {
            answer.question.time == question.time && answer.question.of == question.of
        })
    }

    fn ask(&mut self, question: Question, control: &Control) {
        let exact = stochastic::exact(&self.process, question, &control.quiet());
        if !control.is_cancelled() {
            self.answer = Some(Answer { question, exact });
        }
    }

    /// Adds runs until there are `runs` of them, or they have taken `steps`. The sheet is shown
    /// each time that they have grown by half.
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

            let is_worth_showing =
                self.runs.runs >= FIRST_RUNS || self.runs.steps > FIRST_PICTURE_STEPS;
            if is_worth_showing && self.runs.runs > shown * 3 / 2 {
                shown = self.runs.runs;
                show(self);
            }
        }
        Ok(())
    }

    /// For time number `at`, which `question` is about. Only a screen `has_cursor` there.
    fn sheet(&self, at: usize, question: Question, has_cursor: bool) -> Sheet {
        let answer = self.answer_to(question);
        let exact = answer.and_then(|answer| answer.exact.as_ref().ok());
        let figures = Figures {
            process: &self.process,
            runs: &self.runs,
            quantity: self.quantity,
            core: &self.core,
            noise: self.noise.as_deref(),
        };
        let mut sheet = Sheet {
            lines: self.lines(at, answer),
            ..Sheet::default()
        };

        let mut paths = figures.paths();
        if has_cursor && at + 1 < self.runs.times.len() {
            add_cursor(&mut paths, question.time);
        }
        sheet.add("Runs", paths);

        let time = short_number(question.time, 6);
        sheet.add(
            format!("Distribution at t = {time}"),
            figures.distribution(at, exact),
        );

        let subject = if figures.is_chain() {
            "Share in"
        } else {
            "Survival of"
        };
        let (title, figure) = figures.risk().unwrap_or_else(|| {
            let title = format!("{subject} {}", figures.name());
            (title, figures.survival(exact))
        });
        sheet.add(title, figure);

        if let Some(ExactSolution::Diffusion(found)) = exact
            && let Some(found) = &found.stationary
        {
            let name = &self.runs.names[0];
            let figure = distribution_figure(name, &[("exact", &found.distribution)]);
            sheet.add("Stationary distribution", figure);
        }

        if let Some(figure) = figures.cobweb() {
            sheet.add("Generating function", figure);
        }
        if let Some(ExactSolution::Events {
            long_run: Some(found),
            ..
        }) = exact
            && let Some((title, figure)) = figures.long_run(found)
        {
            sheet.add(title, figure);
        }
        sheet
    }

    fn lines(&self, at: usize, answer: Option<&Answer>) -> Vec<Line> {
        let mut lines = vec![report::ensemble_line(
            &self.process,
            &self.runs,
            at,
            self.quantity,
        )];
        lines.extend(self.runs.noise_lines(&self.process, at));
        lines.extend(self.runs.shortfalls().iter().map(report::shortfall_line));
        if let Some(stop) = &self.core.stop {
            lines.push(Line::new(
                Verdict::Unknown,
                format!("the curve without chance ends early: {stop}"),
            ));
        }

        let Some(answer) = answer else { return lines };
        if answer.is_provisional() {
            let text = format!(
                "what follows is provisional: a box of up to {USUAL_STATES} states is being tried"
            );
            lines.push(Line::new(Verdict::Unknown, text));
        }
        match &answer.exact {
            Ok(exact) => lines.extend(report::exact_lines(
                &self.process,
                exact,
                answer.question.time,
            )),
            // Nobody expects an exact answer for a map, or for noise in several variables.
            Err(Error::NoMethod(_))
                if matches!(self.process.kind, Kind::Map(_) | Kind::Noise(_)) => {}
            Err(error) => lines.push(Line::new(Verdict::Unknown, error.to_string())),
        }
        lines
    }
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

        let view = View {
            page: Page::Chance,
            ..Default::default()
        };
        let request = Request {
            is_live: true,
            ..Request::once(document, view, [0; 2])
        };

        let control = Control::default();
        let mut work = Accumulator::new(&request, &study, &control).unwrap();
        let question = Question {
            time: study.problem.span[1],
            of: None,
            most_states,
        };
        work.run_until(8, u64::MAX, &control, &mut |_| {}).unwrap();
        work.ask(question, &control);
        work.sheet(work.runs.times.len() - 1, question, true)
    }

    fn legends(sheet: &Sheet, panel: usize) -> Vec<&str> {
        sheet.panels[panel]
            .figure
            .curves
            .iter()
            .filter_map(|curve| curve.legend.as_deref())
            .collect()
    }

    #[test]
    fn a_distribution_that_has_lost_probability_is_not_drawn_as_exact() {
        // N is geometric with p = e⁻⁵, so (1 − p)⁶⁴ = 64.9 % of it lies beyond a box of 64.
        let yule = "model: N -> 2 N @ N\ninitial: {N: 1}\ntime: 5";
        let cut = page(yule, 100);
        assert_eq!(legends(&cut, 1), ["runs", "lower bound"]);
        assert_eq!(legends(&cut, 2), ["runs", "upper bound"]);
        assert!(
            cut.panels[1]
                .figure
                .note
                .as_ref()
                .unwrap()
                .starts_with("65 %")
        );
        assert!(
            cut.lines
                .iter()
                .any(|line| line.text.contains("provisional"))
        );
        assert!(
            cut.lines
                .iter()
                .all(|line| !line.text.contains("the exact distribution"))
        );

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
