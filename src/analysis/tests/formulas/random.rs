//! Random rational models: formulas derived at one set of parameter values must agree with the
//! numerical analysis at others.

use super::setup;
use crate::analysis::{Budget, Deriver, Evaluated, Focus, Subject};
use crate::solve::{Control, Settings, advance};
use crate::stability::Stability;
use crate::symbolic::{Claim, Condition, NoCondition};

/// `PROPTEST_CASES` asks for more.
const MODELS: u64 = 24;
const SETTINGS_PER_MODEL: usize = 3;
const NAMES: [&str; 3] = ["x", "y", "z"];

/// Writes a model term by term. Each `#` in a term becomes a new parameter.
struct Author {
    random: fastrand::Rng,
    parameters: usize,
}

impl Author {
    fn one_of(&mut self, terms: &[&str]) -> String {
        let mut text = String::new();
        for character in terms[self.random.usize(..terms.len())].chars() {
            if character == '#' {
                self.parameters += 1;
                text += &format!("p{}", self.parameters);
            } else {
                text.push(character);
            }
        }
        text
    }

    /// A resource, and consumers that each eat or compete with an earlier population.
    fn flow(&mut self, count: usize) -> Vec<String> {
        let resource = [
            "#*x*(1 - x/#)",
            "#*x*(1 - x/#)",
            "# - #*x",
            "x*(1 - x)*(x - #)",
            "#*x/(1 + x) - #*x",
        ];
        let mut rates = vec![self.one_of(&resource)];

        for (consumer, v) in NAMES.iter().enumerate().take(count).skip(1) {
            let food = self.random.usize(..consumer);
            let response = self.one_of(&[
                "#*U*V",
                "#*U*V",
                "#*U*V/(# + U)",
                "#*U*V/(1 + U + #*V)",
                "#*U^2*V/(1 + U^2)",
            ]);
            let rate = self.one_of(&[
                "#*F - #*V",
                "#*F - #*V",
                "#*F - #*V - #*V^2",
                "#*V*(1 - V) - #*U*V",
                "#*V*(1 - V/(U + #))",
            ]);

            let spelt = |text: &str| {
                text.replace('F', &response)
                    .replace('U', NAMES[food])
                    .replace('V', v)
            };
            rates[food] += &spelt(" - F");
            rates.push(spelt(&rate));
        }
        NAMES
            .iter()
            .zip(rates)
            .map(|(name, rate)| format!("{name}' = {rate}"))
            .collect()
    }

    fn map(&mut self) -> Vec<String> {
        vec![
            self.one_of(&[
                "x(t+1) = 3*#*x/(1 + x + #*y)",
                "x(t+1) = 3*#*x/(1 + x^2) - #*x*y",
                "x(t+1) = x*(1 + #*(1 - x) - #*y)",
            ]),
            self.one_of(&[
                "y(t+1) = 2*#*y/(1 + y + #*x)",
                "y(t+1) = #*x*y",
                "y(t+1) = #*x + 0.5*y/(1 + #*y)",
            ]),
        ]
    }

    fn values(&mut self) -> String {
        let mut value =
            |index: usize| format!("p{index}: {:.4}", 4f64.powf(2.0 * self.random.f64() - 1.2));
        let values: Vec<String> = (1..=self.parameters).map(&mut value).collect();
        format!("parameters: {{{}}}", values.join(", "))
    }
}

/// How much a run of the test has compared, so that it cannot pass by finding nothing.
#[derive(Default)]
struct Tally {
    equilibria: usize,
    verdicts: usize,
    attractors: usize,
}

#[test]
fn no_formula_disagrees_with_the_numerical_analysis() {
    let asked = std::env::var("PROPTEST_CASES")
        .ok()
        .and_then(|cases| cases.parse().ok());
    let models = asked.unwrap_or(MODELS);
    let control = Control::default();
    let mut tally = Tally::default();

    for seed in 0..models {
        let mut author = Author {
            random: fastrand::Rng::with_seed(seed),
            parameters: 0,
        };
        let model = match seed % 4 {
            0 => author.map(),
            1 => author.flow(3),
            _ => author.flow(2),
        };

        let mut deriver = Deriver::default();
        for _ in 0..SETTINGS_PER_MODEL {
            let values = author.values();
            let subject = setup(&model.join("; "), &values).subject(&control).unwrap();
            let answer = deriver
                .answer(&subject, Focus::Preferably(None), &control)
                .unwrap();

            let place = format!("seed {seed}: {model:?} at {values}");
            for evaluated in [Some(&answer.main), answer.narrowed.as_ref()]
                .into_iter()
                .flatten()
            {
                compare_equilibria(&subject, evaluated, &place, &mut tally);
                compare_attractors(&subject, evaluated, &place, &mut tally);
            }
        }
    }

    let models = models as usize;
    assert!(
        tally.equilibria > 5 * models
            && tally.verdicts > 5 * models
            && tally.attractors > models / 2
    );
}

fn is_near(a: &[f64], b: &[f64], tolerance: f64) -> bool {
    a.iter()
        .zip(b)
        .all(|(a, b)| (a - b).abs() <= tolerance * (1.0 + b.abs()))
}

fn compare_equilibria(subject: &Subject, evaluated: &Evaluated, place: &str, tally: &mut Tally) {
    let Evaluated { formulas, values } = evaluated;
    let numerical = subject
        .equilibria(Budget::Full, &Control::default())
        .unwrap();
    let holds =
        |condition: &Condition, state: &[f64]| formulas.holds(condition, &values.parameters, state);

    let mut feasible_states = Vec::new();
    for (point, states) in formulas.equilibria.iter().zip(&values.states) {
        assert!(
            !matches!(point.stable, Err(NoCondition::Unconfirmed)),
            "{place}"
        );
        for state in states {
            let is_positive = point.present.iter().all(|&variable| state[variable] > 0.0);
            if let Ok(feasible) = &point.feasible {
                assert_eq!(holds(feasible, state), is_positive, "{state:?}, {place}");
            }
            if is_positive {
                feasible_states.push((point, state));
            }
        }
    }

    for (point, state) in &feasible_states {
        let written: Vec<f64> = point
            .state
            .iter()
            .map(|x| formulas.value(*x, &values.parameters, state))
            .collect();
        assert!(
            is_near(&written, state, 1e-6),
            "{written:?} for {state:?}, {place}"
        );
        for (variable, stage) in &point.stages {
            let value = formulas.value(*stage, &values.parameters, state);
            assert!(is_near(&[value], &[state[*variable]], 1e-6), "{place}");
        }

        let mut sides = state.iter().zip(&numerical.region.ranges);
        let is_in_box = sides.all(|(x, [low, high])| (low..=high).contains(&x));
        let twin = numerical
            .list
            .iter()
            .find(|found| is_near(&found.state, state, 1e-6));
        assert!(
            twin.is_some() || !is_in_box || !numerical.is_complete(),
            "{state:?}, {place}"
        );

        if let (Some(twin), Ok(stable)) = (twin, &point.stable) {
            let wanted = if holds(stable, state) {
                Stability::Stable
            } else {
                Stability::Unstable
            };
            assert_eq!(twin.stability, wanted, "{state:?}, {place}");
            tally.verdicts += 1;
        }
    }

    for found in numerical
        .list
        .iter()
        .filter(|found| found.state.iter().all(|x| *x >= 0.0))
    {
        let present: Vec<usize> = (0..found.state.len())
            .filter(|&i| found.state[i] > 0.0)
            .collect();
        let is_unsolved = formulas.unsolved.iter().any(|face| face.present == present);
        let is_listed = feasible_states
            .iter()
            .any(|(_, state)| is_near(state, &found.state, 1e-6));
        assert!(
            is_listed || is_unsolved || !found.isolated,
            "{:?}, {place}",
            found.state
        );
        tally.equilibria += usize::from(is_listed);
    }
}

/// Where an equilibrium is proved to attract every start, runs from far apart reach it.
fn compare_attractors(subject: &Subject, evaluated: &Evaluated, place: &str, tally: &mut Tally) {
    let Evaluated { formulas, values } = evaluated;
    let system = &subject.problem.system;

    for theorem in formulas
        .theorems
        .iter()
        .filter(|theorem| theorem.claim == Claim::GlobalStability)
    {
        let state = &values.states[theorem.about.unwrap()][0];
        if !formulas.holds(&theorem.condition, &values.parameters, state) {
            continue;
        }
        for start in [[0.01, 5.0, 0.3], [6.0, 0.02, 4.0]] {
            let start = &start[..system.dimension()];
            let (end, ..) = advance(
                system,
                start,
                [0.0, 2e4],
                &Settings::default(),
                &Control::default(),
            );
            assert!(is_near(&end, state, 1e-3), "{end:?} for {state:?}, {place}");
        }
        tally.attractors += 1;
    }
}
