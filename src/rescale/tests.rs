use super::*;
use crate::model::testing::{assert_close, system};
use crate::solve::{Control, Settings, advance};

/// Statements are separated by `; `. Every result is also run against its original.
#[track_caller]
fn rescaled(model: &str, parameters: &str) -> Rescaling {
    let system = system(&model.replace("; ", "\n"), parameters);
    let start: Vec<f64> = (0..system.dimension())
        .map(|i| 0.7 + 0.2 * i as f64)
        .collect();
    let problem = Problem::new(system, &start, 3.0);
    let rescaling = rescale(&problem).unwrap();

    let [old, new] = [&problem, &rescaling.problem].map(|problem| {
        let (end, stop, _) = advance(
            &problem.system,
            problem.start(),
            problem.span,
            &Settings::default(),
            &Control::default(),
        );
        assert_eq!(stop, None);
        end
    });
    for ((old, new), unit) in old.iter().zip(new).zip(&rescaling.units) {
        assert_close(new * unit.value, *old, 1e-6);
    }
    rescaling
}

fn groups(rescaling: &Rescaling) -> Vec<&str> {
    let groups = rescaling.groups.iter();
    groups.map(|group| group.named.formula.as_str()).collect()
}

/// Those of the variables, and then of time.
fn units(rescaling: &Rescaling) -> Vec<&str> {
    let units = rescaling.units.iter().chain([&rescaling.time_unit]);
    units.map(|unit| unit.formula.as_str()).collect()
}

#[test]
fn the_ratio_dependent_model_gets_its_published_form() {
    let found = rescaled(
        "N' = r*N*(1 - N/K) - alpha*N*P/(P + alpha*h*N); \
         P' = e*alpha*N*P/(P + alpha*h*N) - q*P",
        "r=2; K=5; alpha=1.5; h=0.4; e=0.6; q=0.3",
    );
    assert_eq!(
        found.statements,
        [
            "N' = N*(1 - N) - alpha*N*P/(P + N)",
            "P' = e*N*P/(P + N) - q*P"
        ]
    );
    assert_eq!(units(&found), ["K", "K*alpha*h", "1/r"]);
    assert_eq!(groups(&found), ["alpha/r", "e/(r*h)", "q/r"]);
    assert_eq!(found.evidence, Evidence::Exact);
}

#[test]
fn holling_tanner_gets_its_published_form() {
    let found = rescaled(
        "X' = (r1 - b1*X - a1*Y/(X + k1))*X; Y' = (r2 - a2*Y/(X + k2))*Y",
        "r1=2; b1=0.3; a1=0.7; k1=1.1; r2=0.5; a2=0.9; k2=0.4",
    );
    assert_eq!(
        found.statements,
        [
            "X' = (1 - X - a1*Y/(X + k1))*X",
            "Y' = r2*(1 - Y/(X + k2))*Y"
        ]
    );
    assert_eq!(units(&found), ["r1/b1", "r1*r2/(b1*a2)", "1/r1"]);
    assert_eq!(
        groups(&found),
        ["a1*r2/(r1*a2)", "b1*k1/r1", "r2/r1", "b1*k2/r1"]
    );
}

#[test]
fn textbook_models_keep_their_known_number_of_parameters() {
    let cases = [
        ("x' = r*x*(1 - x/K)", "r=2; K=3", 0),
        (
            "x' = a*x - b*x*y; y' = c*x*y - d*y",
            "a=1; b=2; c=3; d=0.5",
            1,
        ),
        (
            "x' = r*x*(1 - x/K) - B*x^2/(A^2 + x^2)",
            "r=1; K=4; A=0.5; B=0.3",
            2,
        ),
        ("x' = r*x*ln(K/x)", "r=2; K=3", 0),
        ("x' = r*x*(1 - (x/K)^theta)", "r=2; K=3; theta=1.7", 1),
        (
            "x' = r*x*(1 - x/K) - min(a*x, h)",
            "r=2; K=3; a=0.5; h=0.4",
            2,
        ),
        (
            "x' = r*x*(1 - x/K) - if(x > c, h, 0)",
            "r=2; K=3; c=0.2; h=0.4",
            2,
        ),
        (
            "x' = r*(1 + e*sin(w*t))*x*(1 - x/K)",
            "r=2; K=3; e=0.5; w=6",
            2,
        ),
        ("x' = a*x/(b + c*x) - d*x", "a=2; b=3; c=0.5; d=0.1", 1),
        (
            "x' = m*a*b*y*(1 - x) - r*x; y' = a*c*x*(1 - y) - u*y",
            "m=2;a=3;b=1;c=1;r=1;u=2",
            3,
        ),
        ("x(t+1) = x*exp(r*(1 - x/K))", "r=1.5; K=3", 1),
        (
            "N(t+1) = l*N*exp(-a*P); P(t+1) = c*N*(1 - exp(-a*P))",
            "l=2; a=0.2; c=3",
            1,
        ),
        ("J(t+1) = f*A; A(t+1) = g*J + s*A", "f=2; g=0.2; s=0.5", 2),
        (
            "x[i]' = r[i]*x[i]*(1 - x[i]/K) for i in 1..2",
            "r[1]=1; r[2]=3; K=2",
            1,
        ),
    ];
    for (model, parameters, count) in cases {
        let found = rescaled(model, parameters);
        assert_eq!(found.groups.len(), count, "{model}: {:?}", groups(&found));
    }
}

#[test]
fn the_chemostat_is_measured_by_its_inflow() {
    let found = rescaled(
        "S' = D*(Sin - S) - growth*x/Y; x' = x*(growth - D); growth = m*S/(K + S)",
        "D=0.4; Sin=10; m=0.8; K=2; Y=0.5",
    );
    assert_eq!(units(&found), ["Sin", "Sin*Y", "1/D"]);
    assert_eq!(
        found.statements,
        [
            "S' = 1 - S - growth*x",
            "x' = x*(growth - 1)",
            "growth = m*S/(K + S)"
        ]
    );
}

#[test]
fn parameters_that_only_appear_together_are_merged() {
    let found = rescaled("x' = b*x - c*x^2 - d*x", "b=3; c=0.5; d=1");
    assert_eq!(units(&found), ["(b - d)/c", "1/(b - d)"]);
    assert_eq!(found.assumed_positive, ["b - d"]);

    let found = rescaled(
        "S' = L - beta*S*I - mu*S; I' = beta*S*I - gamma*I - mu*I - alpha*I",
        "L=2; beta=1; mu=0.3; gamma=0.5; alpha=0.2",
    );
    assert_eq!(found.groups.len(), 2);

    let found = rescaled(
        "x' = b*exp(-m*tau)*x/(1 + x) - d*x",
        "b=3; m=0.5; tau=1; d=1",
    );
    assert_eq!(found.groups.len(), 1);
}

#[test]
fn a_parameter_that_is_a_formula_of_others_is_no_parameter() {
    let found = rescaled("x' = r*x - c*x^2 - h*x/(K + x)", "r=2; c=0.5; K=r/c; h=0.3");
    assert_eq!(groups(&found), ["c*h/r^2"]);
    assert_eq!(found.evidence, Evidence::Exact);
}

#[test]
fn roots_are_taken_only_where_they_must_be() {
    let found = rescaled("x' = r*x - a*x^3", "r=2; a=0.5");
    assert_eq!(units(&found), ["sqrt(r/a)", "1/r"]);

    let found = rescaled("x' = r*x - a*x^3 - b*x^2", "r=2; a=0.5; b=0.1");
    assert_eq!(units(&found), ["r/b", "1/r"]);

    let found = rescaled("m' = a*m^(2/3) - b*m", "a=2; b=0.5");
    assert_eq!(units(&found), ["a^3/b^3", "1/b"]);
}

#[test]
fn an_exponent_may_be_a_parameter() {
    let found = rescaled("x' = v*x^n/(h^n + x^n) - d*x", "v=2; n=2.5; h=0.6; d=0.3");
    assert_eq!(found.statements, ["x' = v*x^n/(1 + x^n) - x"]);

    let found = rescaled("x' = r*x - c*x^theta", "r=2; c=0.5; theta=2.3");
    assert_eq!(groups(&found), ["theta"]);

    // The unit (r/c)^(1/(θ − 1)) has no value here.
    let found = rescaled("x' = r*x - c*x^theta", "r=2; c=0.5; theta=1");
    assert_eq!(found.groups.len(), 2);
}

#[test]
fn a_unit_is_positive() {
    let found = rescaled("x' = r*x - c*x^2", "r=-2; c=0.5");
    assert_eq!(found.statements, ["x' = -x - x^2"]);
    assert!(found.time_unit.value == 0.5 && found.units[0].value == 4.0);

    let found = rescaled("x' = r*x - c*x^2 + m", "r=0; c=0.5; m=2");
    assert_eq!(found.groups.len(), 1);
    assert_eq!(found.groups[0].named.value, 0.0);
}

#[test]
fn a_repeated_step_and_unused_definitions_are_carried_over() {
    let found = rescaled(
        "repeat 3:;   a(t+1) = a - u*a + v*b;   b(t+1) = b + u*a - v*b; \
         a(t+1) = r*a/(1 + a/K); total = a + b; worth = price*total",
        "u=0.2; v=0.3; r=2; K=5; price=7",
    );
    assert_eq!(groups(&found), ["u", "v", "r"]);
    assert!(found.statements.contains(&"total = a + b".to_string()));
    assert_eq!(found.repeated.len(), 2);
}

/// A polynomial field with a parameter of its own on each of m terms keeps m − rank parameters,
/// where the rank is that of the terms' exponents in the variables and time.
#[test]
fn random_polynomial_fields_keep_as_many_parameters_as_their_rank_allows() {
    let mut random = fastrand::Rng::with_seed(11);
    for _ in 0..40 {
        let mut statements = Vec::new();
        let mut parameters = Vec::new();
        let mut exponents = Vec::new();
        for (own, name) in ["x", "y"].into_iter().enumerate() {
            let mut powers = [[0, 0], [1, 0], [0, 1], [1, 1], [2, 0], [0, 2], [2, 1]];
            random.shuffle(&mut powers);

            let mut terms = Vec::new();
            for [i, j] in powers.into_iter().take(random.usize(1..4)) {
                let parameter = format!("p{}", parameters.len());
                terms.push(format!("{parameter}*x^{i}*y^{j}"));
                parameters.push(format!("{parameter}={}", 0.005 + 0.02 * random.f64()));
                exponents.extend([i - i32::from(own == 0), j - i32::from(own == 1), 1]);
            }
            statements.push(format!("{name}' = {}", terms.join(" + ")));
        }

        let model = statements.join("; ");
        let entries = exponents.into_iter().map(f64::from);
        let rank = nalgebra::DMatrix::from_iterator(3, parameters.len(), entries).rank(1e-9);
        let found = rescaled(&model, &parameters.join(";"));
        assert_eq!(found.groups.len(), parameters.len() - rank, "{model}");
    }
}
