//! A model keeps its verdicts however it is written. These properties need no outside answer.

use super::*;
use crate::model::testing::seeded;
use proptest::prelude::*;

/// A prey or a host, and its consumer.
#[derive(Clone, Debug)]
struct Ecosystem {
    growth: &'static str,
    response: &'static str,
    /// r, K, a, h, e and d, in hundredths.
    values: [u32; 6],
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Rewriting {
    AsGiven,
    TermsSplit,
    DefinitionInlined,
    Renamed,
    Reordered,
    OtherUnits,
    DecoupledVariableAdded,
}

const REWRITINGS: [Rewriting; 6] = [
    Rewriting::TermsSplit,
    Rewriting::DefinitionInlined,
    Rewriting::Renamed,
    Rewriting::Reordered,
    Rewriting::OtherUnits,
    Rewriting::DecoupledVariableAdded,
];

/// Prey are then counted in units this much smaller, and time in units this much shorter.
const PREY_UNIT: f64 = 1e4;
const TIME_UNIT: f64 = 50.0;

fn ecosystems() -> impl Strategy<Value = Ecosystem> {
    let growths = ["r*(1 - X/K)", "r*(1 - X/K)*(X - 0.3)", "r*(1 - (X/K)^2)"];
    let responses = [
        "a*X",
        "a*X/(h + X)",
        "a*X^2/(h^2 + X^2)",
        "a*(1 - exp(-h*X))",
        "a*X/(h + X + Y/2)",
    ];
    let values = [41..300_u32, 101..900, 51..300, 31..300, 26..95, 5..60];
    (
        prop::sample::select(growths.to_vec()),
        prop::sample::select(responses.to_vec()),
        values,
    )
        .prop_map(|(growth, response, values)| Ecosystem {
            growth,
            response,
            values,
        })
}

impl Ecosystem {
    fn written(&self, how: Rewriting) -> Setup {
        let Ecosystem {
            growth,
            response,
            values,
        } = self;
        let mut prey = format!("x' = x*{growth} - F*Y");
        let mut predator = "y' = Y*(e*F - d)".to_string();
        let mut more = format!("; F = {response}");
        let mut density = "x".to_string();
        let mut rest = "initial: {x: 0.9, y: 0.4}".to_string();

        match how {
            Rewriting::AsGiven | Rewriting::Renamed => {}
            Rewriting::TermsSplit => predator = "y' = e*F*Y/4 - d*Y + 3*e*F*Y/4".into(),
            Rewriting::DefinitionInlined => {
                prey = prey.replace('F', &format!("({response})"));
                predator = predator.replace('F', &format!("({response})"));
                more.clear();
            }
            Rewriting::Reordered => std::mem::swap(&mut prey, &mut predator),
            Rewriting::OtherUnits => {
                density = format!("(x/{PREY_UNIT})");
                prey = format!("x' = (x*{growth} - {PREY_UNIT}*F*Y)/{TIME_UNIT}");
                predator += &format!("/{TIME_UNIT}");
                rest = format!(
                    "initial: {{x: {}, y: 0.4}}; time: {}",
                    0.9 * PREY_UNIT,
                    100.0 * TIME_UNIT
                );
            }
            Rewriting::DecoupledVariableAdded => more += "; w' = 1 - w",
        }

        let mut model = format!("{prey}; {predator}{more}")
            .replace('X', &density)
            .replace('Y', "y");
        if how == Rewriting::Renamed {
            model = model
                .replace("exp", "EXP")
                .replace('x', "hare")
                .replace('y', "fox")
                .replace("EXP", "exp");
            rest = "initial: {hare: 0.9, fox: 0.4}".into();
        }
        let parameters: Vec<String> = ["r", "K", "a", "h", "e", "d"]
            .iter()
            .zip(values)
            .map(|(name, value)| format!("{name}: {value}.3/100"))
            .collect();
        setup(
            &model,
            &format!("parameters: {{{}}}; {rest}", parameters.join(", ")),
        )
    }
}

/// The equilibria in the first writing's variables, in order.
fn landmarks(report: &Report, how: Rewriting) -> Vec<([f64; 2], Stability)> {
    let as_given = |state: &[f64]| match how {
        Rewriting::Reordered => [state[1], state[0]],
        Rewriting::OtherUnits => [state[0] / PREY_UNIT, state[1]],
        _ => [state[0], state[1]],
    };
    let mut all: Vec<_> = report
        .equilibria
        .iter()
        .flat_map(|found| &found.list)
        .map(|point| (as_given(&point.state), point.stability))
        .collect();
    all.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    all
}

proptest! {
    #![proptest_config(seeded(12))]
    #[test]
    fn a_model_keeps_its_verdicts_when_it_is_rewritten(ecosystem in ecosystems()) {
        let first = full_report(&ecosystem.written(Rewriting::AsGiven));
        let wanted = landmarks(&first, Rewriting::AsGiven);

        for how in REWRITINGS {
            let second = full_report(&ecosystem.written(how));

            let got = landmarks(&second, how);
            prop_assert_eq!(got.len(), wanted.len(), "{:?}", how);
            for ((state, stability), (wanted_state, wanted_stability)) in got.iter().zip(&wanted) {
                prop_assert!((0..2).all(|i| (state[i] - wanted_state[i]).abs() <= 1e-7 * wanted_state[i]), "{how:?}: {got:?}");
                prop_assert_eq!(stability, wanted_stability, "{:?}", how);
            }

            // A method may reach one writing and not another, but none may give the opposite
            // answer.
            for claim in Claim::ALL {
                let [a, b] = [&first, &second].map(|report| finding(report, claim));
                prop_assert!(!(a.holds() && b.fails() || a.fails() && b.holds()), "{how:?}: {a:?} and {b:?}");
                if matches!(how, Rewriting::TermsSplit | Rewriting::DefinitionInlined | Rewriting::Renamed) {
                    prop_assert_eq!(a.verdict(), b.verdict(), "{:?}: {:?} and {:?}", how, a, b);
                }
            }
        }
    }

    #[test]
    fn a_total_is_found_however_its_flows_are_written(rates in prop::array::uniform4(1..500_u32), unit in -6..9_i32) {
        let [b, g, m, w] = rates.map(|rate| f64::from(rate) / 100.0);
        let size = 10_f64.powi(unit);
        let rest = format!("parameters: {{b: {b}, g: {g}, m: {m}, w: {w}}}; initial: {{S: {}, I: {size}, R: 0}}", 9.0 * size);

        for susceptibles in ["m*N - m*S - b*S*I/N + w*R", "m*(I + R) + w*R - b*I*(1 - (I + R)/N)"] {
            let model = format!("N = S + I + R; S' = {susceptibles}; I' = I*(b*S/N - g - m); R' = g*I - (m + w)*R");
            let control = Control::default();
            let found = setup(&model, &rest).subject(&control).unwrap().equilibria(Budget::Full, &control).unwrap();

            prop_assert!(found.has_proved_totals() && found.totals[0].weights == [1.0; 3], "{model}");
            prop_assert_eq!(found.list.len(), if b > g + m { 2 } else { 1 }, "{}", model);
        }
    }
}
