//! Formulas against those that are published. Two formulas count as equal if they agree at seeded
//! values of the parameters.

mod published;
mod random;

use super::setup;
use crate::analysis::{AnalysisError, Deriver, Focus, FormulaAnswer, Setup};
use crate::expr::Id;
use crate::model::Model;
use crate::report::{Notation, formula_passages, set_passages};
use crate::solve::Control;
use crate::symbolic::{Claim, Condition, Formulas, NoCondition, Unsuited};
use crate::workspace::Document;

const DRAWS: usize = 300;

struct Derived {
    model: Model,
    formulas: Formulas,
    text: String,
}

fn answer(setup: &Setup, focus: Focus) -> Result<FormulaAnswer, AnalysisError> {
    let control = Control::default();
    Deriver::default().answer(&setup.subject(&control)?, focus, &control)
}

fn gallery(name: &str, reduced: Option<usize>, changes: &[(&str, &str)]) -> Setup {
    let mut document = Document::open(name.as_ref()).unwrap();
    for (parameter, value) in changes {
        document.set_parameter(parameter, value).unwrap();
    }
    let study = document.study().unwrap();
    Setup {
        reduced,
        ..Setup::new(document, study)
    }
}

fn derived(model: &str, rest: &str) -> Derived {
    Derived::of(&setup(model, rest))
}

impl Derived {
    fn of(setup: &Setup) -> Derived {
        let subject = setup.subject(&Control::default()).unwrap();
        let answer = answer(setup, Focus::Preferably(None)).unwrap();
        Derived {
            model: subject.problem.system.compiled().unwrap().model.clone(),
            formulas: Formulas::clone(&answer.main.formulas),
            text: set_passages(&formula_passages(&answer), Notation::Plain),
        }
    }

    /// The place of the first equilibrium with these variables, as in `x y`.
    #[track_caller]
    fn with(&self, present: &str) -> usize {
        let quantity = |name| {
            self.model
                .variables
                .iter()
                .position(|known| known == name)
                .unwrap()
        };
        let present: Vec<usize> = present.split_whitespace().map(quantity).collect();
        let mut all = self.formulas.equilibria.iter();
        all.position(|point| point.present == present)
            .expect(&self.text)
    }

    /// Each keeps its sign, and lies within a factor of 5 of its present value.
    fn draws(&self) -> Vec<Vec<f64>> {
        let mut random = fastrand::Rng::with_seed(7);
        let values = &self.model.parameters.values;
        let mut draw = || {
            values
                .iter()
                .map(|value| value * 5f64.powf(2.0 * random.f64() - 1.0))
                .collect()
        };
        (0..DRAWS).map(|_| draw()).collect()
    }

    /// Of a formula in the parameters, at each draw.
    fn typed(&self, text: &str) -> Vec<f64> {
        let mut graph = self.model.graph.clone();
        let formula = self.model.formula(text, &mut graph).unwrap();
        self.draws()
            .iter()
            .map(|draw| graph.fixed_value(formula, draw).unwrap())
            .collect()
    }

    fn found(&self, formula: Id, about: Option<usize>) -> Vec<f64> {
        let mut formulas = self.formulas.clone();
        let formula = formulas.in_parameters(formula, about).expect(&self.text);
        self.draws()
            .iter()
            .map(|draw| formulas.value(formula, draw, &[]))
            .collect()
    }

    fn holds(&self, condition: &Condition, about: Option<usize>) -> Vec<bool> {
        let sides: Vec<_> = condition
            .inequalities()
            .map(|each| {
                (
                    each,
                    self.found(each.left, about),
                    self.found(each.right, about),
                )
            })
            .collect();
        let at = |draw: usize| {
            condition.holds(&|wanted| {
                let (_, left, right) = sides.iter().find(|(each, ..)| *each == wanted).unwrap();
                wanted.holds([left[draw], right[draw]])
            })
        };
        (0..DRAWS).map(at).collect()
    }

    fn is_feasible(&self, index: usize) -> Vec<bool> {
        self.holds(
            self.formulas.equilibria[index].feasible.as_ref().unwrap(),
            Some(index),
        )
    }

    #[track_caller]
    fn assert_formula(&self, index: usize, formula: Id, wanted: &str) {
        let pairs = self
            .found(formula, Some(index))
            .into_iter()
            .zip(self.typed(wanted));
        let mut compared = 0;
        for ((found, wanted), _) in pairs
            .zip(self.is_feasible(index))
            .filter(|(_, feasible)| *feasible)
        {
            assert!(
                (found - wanted).abs() <= 1e-7 * wanted.abs(),
                "{found} for {wanted}\n{}",
                self.text
            );
            compared += 1;
        }
        assert!(compared >= 10, "{}", self.text);
    }

    #[track_caller]
    fn assert_state(&self, present: &str, wanted: &[&str]) {
        let index = self.with(present);
        for (formula, wanted) in self.formulas.equilibria[index].state.iter().zip(wanted) {
            self.assert_formula(index, *formula, wanted);
        }
    }

    #[track_caller]
    fn assert_feasible(&self, present: &str, wanted: &str) {
        let wanted: Vec<bool> = self
            .typed(wanted)
            .iter()
            .map(|value| *value == 1.0)
            .collect();
        assert!(
            self.is_feasible(self.with(present)) == wanted,
            "{}",
            self.text
        );
    }

    /// Where it is feasible.
    #[track_caller]
    fn assert_stable(&self, present: &str, wanted: &str) {
        let index = self.with(present);
        let stable = self.formulas.equilibria[index]
            .stable
            .as_ref()
            .expect(&self.text);
        let pairs = self
            .holds(stable, Some(index))
            .into_iter()
            .zip(self.typed(wanted));
        for ((found, wanted), feasible) in pairs.zip(self.is_feasible(index)) {
            assert!(!feasible || found == (wanted == 1.0), "{}", self.text);
        }
    }

    /// Where a claim is proved, of the equilibrium with these variables if that is given.
    fn proved(&self, claim: Claim, present: Option<&str>) -> Vec<bool> {
        let about = present.map(|present| self.with(present));
        let mut any = vec![false; DRAWS];
        for theorem in &self.formulas.theorems {
            if theorem.claim == claim && (about.is_none() || theorem.about == about) {
                for (any, holds) in any
                    .iter_mut()
                    .zip(self.holds(&theorem.condition, theorem.about))
                {
                    *any |= holds;
                }
            }
        }
        any
    }

    /// That it is proved wherever the `published` condition holds, and nowhere but where it `may`
    /// be.
    #[track_caller]
    fn assert_proved(&self, claim: Claim, present: Option<&str>, published: &str, may: &str) {
        let published = self.typed(published);
        assert!(published.contains(&1.0));

        let bounds = published.into_iter().zip(self.typed(may));
        for (proved, (must, may)) in self.proved(claim, present).into_iter().zip(bounds) {
            assert!(
                proved || must == 0.0,
                "{claim:?} is not proved\n{}",
                self.text
            );
            assert!(
                !proved || may == 1.0,
                "{claim:?} is proved wrongly\n{}",
                self.text
            );
        }
    }

    #[track_caller]
    fn assert_says(&self, sentence: &str) {
        assert!(self.text.contains(sentence), "{}", self.text);
    }
}

const PREDATOR_AND_PREY: &str = "x' = r*x*(1 - x/K) - c*x*y/(a + x); y' = y*(b*x/(a + x) - d)";
const ITS_PARAMETERS: &str = "parameters: {r: 1, K: 4, a: 1, b: 1, c: 1, d: 0.5}";

#[test]
fn a_slider_moves_the_marks_without_a_new_derivation() {
    let control = Control::default();
    let mut deriver = Deriver::default();
    let mut text_at = |capacity: &str| {
        let setup = setup(PREDATOR_AND_PREY, &ITS_PARAMETERS.replace("K: 4", capacity));
        let answer = deriver.answer(&setup.subject(&control).unwrap(), Focus::On(1), &control);
        (
            set_passages(&formula_passages(&answer.unwrap()), Notation::Plain),
            deriver.derivations(),
        )
    };

    for (capacity, mark, derivations) in [
        ("K: 4", "✗ K < a*(b + d)/(b - d)   (now 4 > 3; Hopf", 1),
        ("K: 2", "✓ K < a*(b + d)/(b - d)   (now 2 < 3; Hopf", 1),
        (
            "K: 3",
            "x and y together   (on the edge of stability now)",
            1,
        ),
        ("K: 0.5", "x and y together   (not feasible now)", 1),
        ("K: -1", "K may have either sign", 2),
    ] {
        let (text, count) = text_at(capacity);
        assert!(text.contains(mark), "{text}");
        assert_eq!(count, derivations);
    }
}

#[test]
fn what_is_too_large_is_done_again_with_numbers() {
    let answer = answer(
        &gallery("three-patches", None, &[]),
        Focus::Preferably(None),
    )
    .unwrap();
    let narrowed = answer.narrowed.as_ref().unwrap();

    assert!(answer.main.formulas.is_cut_short());
    assert_eq!(narrowed.formulas.positive.len(), 1);
    assert!(
        set_passages(&formula_passages(&answer), Notation::Plain).contains("again with numbers")
    );
}

#[test]
fn models_past_the_limits_are_refused() {
    let refusal = |model: &str| match answer(&setup(model, ""), Focus::Nowhere) {
        Err(AnalysisError::NoFormulas(why)) => why,
        _ => panic!("{model} is not refused"),
    };

    assert_eq!(refusal("x' = sin(t) - x"), Unsuited::Forced);
    assert_eq!(
        refusal("x[i]' = 1 - x[i] for i in 1..11"),
        Unsuited::TooManyVariables(11)
    );
    assert_eq!(
        refusal("x[i]' = x[i]*(1 - x[i]) for i in 1..7"),
        Unsuited::TooManyCommunities(128)
    );
}

#[test]
fn what_the_jacobian_does_not_decide_gets_no_condition() {
    let centre = derived(
        "x' = x*(a - b*y); y' = y*(c*x - d)",
        "parameters: {a: 1, b: 2, c: 3, d: 4}",
    );
    let stable = &centre.formulas.equilibria[centre.with("x y")].stable;
    assert!(matches!(stable, Err(NoCondition::Critical)));
    centre.assert_says("c*x + b*y - d*ln(x) - a*ln(y) is constant along every orbit");

    let line = derived(
        "S' = -b*S*I; I' = b*S*I - g*I; R' = g*I",
        "parameters: {b: 2, g: 1}",
    );
    let point = &line.formulas.equilibria[line.with("S R")];
    assert!(matches!(point.stable, Err(NoCondition::NotIsolated)));

    let kink = derived("x' = a*abs(x - y) - x; y' = -y", "parameters: {a: 2}");
    assert!(matches!(
        kink.formulas.equilibria[0].stable,
        Err(NoCondition::Singular)
    ));
}

#[test]
fn nothing_is_proved_that_fails_for_some_start() {
    for (model, parameters) in [
        // Mutualists can grow without bound.
        ("x' = x*(r - x + a*y); y' = y*(r - y + a*x)", "r: 1, a: 0.5"),
        // Prey without a limit of their own escape a sated predator.
        (
            "x' = r*x - x*y/(1 + x); y' = y*(a*x/(1 + x) - 1)",
            "r: 1, a: 2",
        ),
        // A harvest takes the stock below 0.
        ("x' = r*x*(1 - x) - a", "r: 1, a: 0.1"),
    ] {
        let found = derived(model, &format!("parameters: {{{parameters}}}"));
        assert!(
            !found.proved(Claim::Bounded, None).contains(&true),
            "{}",
            found.text
        );
        assert!(
            !found.proved(Claim::Permanence, None).contains(&true),
            "{}",
            found.text
        );
    }

    // Van der Pol's cycle goes round the origin, and so through the negative states.
    let oscillator = derived("x' = y; y' = a*y*(1 - x^2) - x", "parameters: {a: 1}");
    assert!(
        oscillator.formulas.theorems.is_empty(),
        "{}",
        oscillator.text
    );
    oscillator.assert_says("No negative equilibrium is listed");

    // Every boundary equilibrium can be invaded, and yet the three take turns to die out.
    let cyclic = derived(
        "x' = x*(1 - x - a*y - b*z); y' = y*(1 - y - a*z - b*x); z' = z*(1 - z - a*x - b*y)",
        "parameters: {a: 0.8, b: 1.3}",
    );
    cyclic.assert_stable("x y z", "a + b < 2");
    cyclic.assert_says("✗ a < 2 - b   (now 0.8 > 0.7; Hopf");
    cyclic.assert_proved(
        Claim::GlobalStability,
        Some("x y z"),
        "a + b < 2",
        "a + b < 2",
    );
    let is_heteroclinic = cyclic.typed("a + b > 2");
    let mut pairs = cyclic
        .proved(Claim::Permanence, None)
        .into_iter()
        .zip(is_heteroclinic);
    assert!(pairs.all(|(proved, fails)| !proved || fails == 0.0));
}

#[test]
fn formulas_are_set_in_latex_and_markdown() {
    let setup = setup(
        "N_1(t+1) = N_1*exp(rho*(1 - N_1/K))",
        "parameters: {rho: 1.5, K: 10}",
    );
    let passages = formula_passages(&answer(&setup, Focus::Preferably(None)).unwrap());

    let markdown = set_passages(&passages, Notation::Markdown);
    assert!(
        markdown.contains(
            "### $N_{1}$ present\n\n- $N_{1} = K$\n- stable if\n  - $\\rho < 2$ (period doubling"
        ),
        "{markdown}"
    );

    let latex = set_passages(&passages, Notation::Latex);
    assert!(
        latex.contains("\\item $\\rho < 2$ (period doubling"),
        "{latex}"
    );
    assert_eq!(latex.matches("\\begin{itemize}").count(), 3);
    assert_eq!(latex.matches("\\end{itemize}").count(), 3);
}
