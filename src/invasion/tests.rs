use super::*;
use crate::model::testing::{assert_close, system};
use crate::solve::{Control, Problem, Settings, advance};
use crate::stability::{Depth, equilibria, pilot_run};

/// A model with statements separated by `; `, its parameters, and its start.
struct Case<'a>(&'a str, &'a str, &'a [f64]);

impl Case<'_> {
    fn problem(&self) -> Problem {
        Problem::new(system(&self.0.replace("; ", "\n"), self.1), self.2, 100.0)
    }

    fn ask<T>(&self, depth: Depth, question: impl FnOnce(&Survey) -> T) -> T {
        let control = Control::default();
        let problem = self.problem();
        let run = pilot_run(&problem, &control);
        question(&Survey {
            problem: &problem,
            found: &equilibria(&problem, &run, Depth::Quick, &control).unwrap(),
            holds_at: &|_| true,
            depth,
            control: &control,
        })
    }

    fn corrected(&self, request: &Request) -> Result<Invasions, InvasionError> {
        self.ask(Depth::Thorough, |survey| {
            survey.invasions(request, &mut Derivations::default())
        })
    }

    fn invasions(&self) -> Invasions {
        self.corrected(&Request::default()).unwrap()
    }

    /// The only invasion of a model that has one.
    #[track_caller]
    fn only(&self) -> (Community, Generation) {
        let found = self.invasions();
        assert_eq!(found.communities.len(), 1, "{}", self.0);
        let community = found.communities[0].clone();
        assert_eq!(community.invasions.len(), 1, "{}", self.0);
        let generation = community.invasions[0].generation.clone().unwrap();
        (community, generation)
    }

    fn value_of(&self, formula: &str) -> f64 {
        self.problem()
            .system
            .field
            .parameters()
            .evaluate(formula, &[])
            .unwrap()
    }

    fn is_epidemic(&self) -> bool {
        self.ask(Depth::Quick, |survey| {
            epidemic(survey, &Request::default()).is_some()
        })
    }
}

const SEIR: Case = Case(
    "S' = mu*N - beta*S*I/N - mu*S; E' = beta*S*I/N - (sigma + mu)*E; \
     I' = sigma*E - (gamma + mu)*I; R' = gamma*I - mu*R",
    "beta=900; sigma=45; gamma=73; mu=0.02; N=5e6",
    &[4e5, 100.0, 100.0, 4.6e6],
);
const MALARIA: Case = Case(
    "x' = m*a*b*y*(1 - x) - r*x; y' = a*c*x*(1 - y) - mu*y",
    "m=2; a=0.3; b=0.5; c=0.02; r=0.01; mu=0.1",
    &[0.01, 0.01],
);
const CLOSED_SIR: Case = Case(
    "S' = -beta*S*I; I' = beta*S*I - gamma*I; R' = gamma*I",
    "beta=0.002; gamma=0.5",
    &[760.0, 3.0, 0.0],
);
const VIRUS: Case = Case(
    "T' = s - d*T - k*T*V; I' = k*T*V - delta*I; V' = N*delta*I - c*V",
    "s=1e4; d=0.01; k=2.4e-8; delta=0.7; N=3000; c=23",
    &[1e6, 0.0, 1e-3],
);
const LEAKY_VACCINE: &str = "I' = beta*(1 - I - V + sigma*V)*I - (gamma + mu)*I; \
                             V' = phi*(1 - I - V) - sigma*beta*V*I - (theta + mu)*V";

#[test]
fn published_reproduction_numbers_come_back_as_numbers_and_formulas() {
    let cases = [
        (SEIR, "beta*sigma/((sigma + mu)*(gamma + mu))"),
        (MALARIA, "sqrt(m*a^2*b*c/(r*mu))"),
        (CLOSED_SIR, "763*beta/gamma"),
        (VIRUS, "k*s*N/(d*c)"),
        (
            // Host and vector, with latency in the vector.
            Case(
                "S' = A - b*p*S*Z/N - m*S; I' = b*p*S*Z/N - (g + m)*I; N = S + I; \
                 X' = B - b*q*X*I/N - u*X; Y' = b*q*X*I/N - (n + u)*Y; Z' = n*Y - u*Z",
                "A=4; B=2e4; b=0.5; p=0.4; q=0.3; m=4e-5; u=0.1; n=0.12; g=0.15",
                &[1e5, 10.0, 2e5, 0.0, 0.0],
            ),
            "sqrt(b^2*p*q*n*B*m/(A*u^2*(n + u)*(g + m)))",
        ),
        (
            Case(
                "S(t+1) = S*exp(-beta*I/N) + w*R; I(t+1) = S*(1 - exp(-beta*I/N)) + (1 - g)*I; \
                 R(t+1) = g*I + (1 - w)*R",
                "beta=0.5; g=0.2; w=0.01; N=1000",
                &[999.0, 1.0, 0.0],
            ),
            "beta/g",
        ),
        (
            // Treatment, with relapse (van den Driessche and Watmough 2002, 4.1).
            Case(
                "S' = b - d*S - b1*S*I/N; \
                 E' = b1*S*I/N + b2*T*I/N - (d + nu + r1)*E + p*r2*I; \
                 I' = nu*E - (d + r2)*I; \
                 T' = -d*T + r1*E + (1 - p)*r2*I - b2*T*I/N; N = S + E + I + T",
                "b=100; d=0.02; b1=13; b2=5; nu=0.05; r1=0.3; r2=1; p=0.3",
                &[4000.0, 10.0, 1.0, 0.0],
            ),
            "b1*nu/((d + nu + r1)*(d + r2) - nu*p*r2)",
        ),
        (
            // Staged progression.
            Case(
                "S' = b - d*S - S*(b1*A + b2*B); A' = S*(b1*A + b2*B) - (n1 + d)*A; \
                 B' = n1*A - (n2 + d)*B; C' = n2*B - d*C",
                "b=2; d=0.02; b1=0.03; b2=0.001; n1=4; n2=0.1",
                &[90.0, 1.0, 0.0, 0.0],
            ),
            "b/d*(b1/(n1 + d) + b2*n1/((n1 + d)*(n2 + d)))",
        ),
        (
            // Infection through water (Tien and Earn 2010).
            Case(
                "S' = mu - bW*W*S - bI*S*I - mu*S; I' = bW*W*S + bI*S*I - gamma*I - mu*I; \
                 W' = alpha*I - xi*W",
                "mu=0.0001; bW=0.002; bI=0.1; gamma=0.25; alpha=10; xi=0.07",
                &[0.9, 0.01, 0.0],
            ),
            "(bI + bW*alpha/xi)/(gamma + mu)",
        ),
        (
            Case(
                "E' = b*A - (gE + dE)*E; L' = gE*E - kL*L - c*L^2; A' = gL*L/2 - dA*A",
                "b=6; gE=0.25; dE=0.05; kL=0.3; gL=0.1; c=1e-4; dA=0.12",
                &[0.0, 0.0, 10.0],
            ),
            "b*gE*gL/(2*(gE + dE)*kL*dA)",
        ),
        (
            Case(
                "a(t+1) = f1*a + f2*b + f3*c; b(t+1) = s1*a; c(t+1) = s2*b",
                "f1=0.1; f2=0.5; f3=3; s1=0.4; s2=0.6",
                &[1.0, 0.0, 0.0],
            ),
            "f1 + f2*s1 + f3*s1*s2",
        ),
        (
            Case(
                "J(t+1) = s*(1 - g)*J + f*A/(1 + c*A); A(t+1) = s*g*J + u*A",
                "s=0.5; g=0.3; f=2; u=0.8; c=0.01",
                &[1.0, 1.0],
            ),
            "f*s*g/((1 - s*(1 - g))*(1 - u))",
        ),
        (
            // Flour beetles (Costantino and others 1997).
            Case(
                "L(t+1) = b*A*exp(-c*L - e*A); P(t+1) = (1 - l)*L; \
                 A(t+1) = P*exp(-k*A) + (1 - m)*A",
                "b=6.6; c=0.012; e=0.011; l=0.2; k=0.005; m=0.3",
                &[250.0, 5.0, 100.0],
            ),
            "b*(1 - l)/m",
        ),
    ];

    for (case, published) in cases {
        let (_, generation) = case.only();
        assert_close(generation.r0, case.value_of(published), 1e-9);

        let formula = generation.formula.and_then(|formula| formula.in_parameters);
        assert_close(case.value_of(&formula.expect(case.0)), generation.r0, 1e-9);
    }
}

#[test]
fn the_recovered_are_no_invaders_and_the_rate_is_the_leading_eigenvalue() {
    let (community, generation) = SEIR.only();
    assert_eq!(community.state, [5e6, 0.0, 0.0, 0.0]);
    assert_eq!(community.invasions[0].classes, [1, 2]);

    let wanted = "(sqrt((sigma - gamma)^2 + 4*beta*sigma) - sigma - gamma)/2 - mu";
    assert_close(
        community.invasions[0].growth.unwrap().rate,
        SEIR.value_of(wanted),
        1e-12,
    );

    let elasticities = generation.elasticities.unwrap();
    assert_eq!(elasticities[0], (0, 1.0));
    assert_close(
        elasticities[2].1,
        SEIR.value_of("-gamma/(gamma + mu)"),
        1e-8,
    );
    assert_eq!(elasticities[4], (4, 0.0));
}

#[test]
fn a_tally_of_cases_does_not_hide_the_disease_free_state() {
    let model = format!("{}; C' = beta*S*I", CLOSED_SIR.0);
    let (community, _) = Case(&model, CLOSED_SIR.1, &[760.0, 3.0, 0.0, 0.0]).only();
    assert_eq!(community.state, [763.0, 0.0, 0.0, 0.0]);
}

#[test]
fn a_stock_that_starts_empty_stays_empty() {
    let found = Case("S' = -S*I; I' = S*I - I", "", &[0.0, 1.0]).invasions();
    let states: Vec<&[f64]> = found.communities.iter().map(|one| &one.state[..]).collect();
    assert_eq!(states, [[0.0, 0.0]]);
}

#[test]
fn the_user_may_name_the_classes_and_the_new_infections() {
    let request = |invaders: &[&str], new: &[(&str, &str)]| Request {
        invaders: invaders.iter().map(ToString::to_string).collect(),
        new: new
            .iter()
            .map(|(class, text)| (class.to_string(), text.to_string()))
            .collect(),
    };
    let invasion = |case: &Case, request: Request| {
        case.corrected(&request).unwrap().communities[0].invasions[0].clone()
    };

    // Counting only the people gives Macdonald's number, for the round trip.
    let of_people = invasion(&MALARIA, request(&[], &[("x", "m*a*b*y*(1 - x)")]));
    assert_close(of_people.r0().unwrap(), MALARIA.only().1.r0.powi(2), 1e-12);

    assert_eq!(invasion(&SEIR, request(&["I"], &[])).classes, [1, 2]);

    let failures = [
        (("E", "-I"), NoGeneration::NegativeInfections),
        (("E", "2*beta*S*I/N"), NoGeneration::NegativeTransfer),
        (("E", "0"), NoGeneration::Endless),
        (("E", "mu*S"), NoGeneration::Spontaneous),
    ];
    for (new, why) in failures {
        let found = invasion(&SEIR, request(&[], &[new]));
        assert_eq!(found.outcome(), Outcome::Invades);
        assert_eq!(found.generation.err(), Some(why));
    }

    let refusal = |request: Request| SEIR.corrected(&request).err().unwrap().to_string();
    assert!(refusal(request(&["S"], &[])).contains("never absent"));
    assert!(refusal(request(&["X"], &[])).contains("not a variable"));
    assert!(refusal(request(&[], &[("E", "bet*I")])).contains("bet"));
}

/// Kribs-Zaleta and Velasco-Hernández (2000): the bifurcation is backward just where
/// (μ + θ + σφ)² < (μ + γ)·σ·(1 − σ)·φ.
#[test]
fn a_leaky_vaccine_gives_a_backward_bifurcation_where_its_authors_say() {
    for sigma in [0.0004, 0.0003, 0.2, 0.85, 0.93] {
        let parameters = format!("beta=40; sigma={sigma}; phi=1.3; theta=0.05; gamma=12; mu=0.02");
        let case = Case(LEAKY_VACCINE, &parameters, &[0.3, 0.6]);
        let threshold = case.only().1.threshold.unwrap();

        let margin =
            case.value_of("(mu + gamma)*sigma*(1 - sigma)*phi - (mu + theta + sigma*phi)^2");
        assert_eq!(
            threshold.direction == Direction::Backward,
            margin > 0.0,
            "{sigma}"
        );
        assert_ne!(threshold.direction, Direction::Undecided);

        let critical = "(mu + gamma)*(mu + theta + phi)/(mu + theta + sigma*phi)";
        assert_close(threshold.value, case.value_of(critical), 1e-9);
    }
    assert_eq!(
        SEIR.only().1.threshold.unwrap().direction,
        Direction::Forward
    );
}

/// Where two species on one resource break even together, there is a line of equilibria.
#[test]
fn a_vertical_branch_is_neither_forward_nor_backward() {
    let case = Case(
        "S' = 0.25*(100 - S) - a*S*x/(10 + S) - 3*b*S*y/(30 + S); \
         x' = x*(a*S/(10 + S) - 0.25); y' = y*(b*S/(30 + S) - 0.25)",
        "a=0.6; b=1",
        &[100.0, 1.0, 1.0],
    );
    for community in &case.invasions().communities[1..] {
        let generation = community.invasions[0].generation.as_ref().unwrap();
        assert_eq!(
            generation.threshold.unwrap().direction,
            Direction::Undecided
        );
    }
}

#[test]
fn an_epidemic_is_told_by_its_structure() {
    let vaccine = Case(
        LEAKY_VACCINE,
        "beta=40;sigma=0.2;phi=1;theta=1;gamma=9;mu=1",
        &[0.3, 0.6],
    );
    for case in [SEIR, MALARIA, CLOSED_SIR, VIRUS, vaccine] {
        assert!(case.is_epidemic(), "{}", case.0);
    }

    let others = [
        "S' = S - S*I; I' = S*I - I",
        "S' = 1 - S - 2*S*I/(1 + S); I' = 2*S*I/(1 + S) - 0.5*I",
        "S' = S*(1 - S - 0.5*I); I' = I*(1 - I - 0.5*S)",
        "S' = 2*I - S; I' = 0.5*S - 0.2*I - I^2",
    ];
    for model in others {
        assert!(!Case(model, "", &[1.0, 0.5]).is_epidemic(), "{model}");
    }
    let enzyme = "S' = -S*E + a*C; E' = -S*E + (a + b)*C; C' = S*E - (a + b)*C";
    assert!(!Case(enzyme, "a=1; b=2", &[1.0, 0.5, 0.0]).is_epidemic());
}

/// The long-run slope of ln z, in a model where z is the last variable and affects nothing.
fn measured_rate(case: &Case, from: f64, to: f64) -> f64 {
    let problem = case.problem();
    let log_at = |time: f64| {
        let span = [0.0, time];
        let (state, ..) = advance(
            &problem.system,
            case.2,
            span,
            &Settings::default(),
            &Control::default(),
        );
        state[state.len() - 1].ln()
    };
    (log_at(to) - log_at(from)) / (to - from)
}

#[test]
fn on_a_resident_cycle_the_rate_is_the_floquet_exponent() {
    let case = Case(
        "x' = x*(1 - x/4) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.5); \
         j' = 0.8*x*z - 0.9*j; z' = 0.5*j - 0.5*z",
        "",
        &[1.0, 1.0, 1.0, 1.0],
    );
    let found = case.invasions();
    let on_cycle = |community: &&Community| matches!(community.motion, Motion::Cycle { .. });
    let community = found.communities.iter().find(on_cycle).unwrap();
    let Motion::Cycle { period } = community.motion else {
        unreachable!()
    };

    let rate = community.invasions[0].growth.unwrap().rate;
    assert_close(
        rate,
        measured_rate(&case, 20.0 * period, 21.0 * period),
        1e-5,
    );

    // At the residents' equilibrium it would have failed.
    let at_equilibrium = found
        .communities
        .iter()
        .find(|other| other.absent == community.absent);
    assert_eq!(
        at_equilibrium.unwrap().invasions[0].outcome(),
        Outcome::Fails
    );
    assert_eq!(community.invasions[0].outcome(), Outcome::Invades);
}

/// On any orbit of the Ricker map, the mean of x is 1.
#[test]
fn among_chaotic_residents_the_rate_is_a_long_run_mean() {
    for (r, is_chaotic) in [("r=2.3", false), ("r=3", true)] {
        let model = "x(t+1) = x*exp(r*(1 - x - 0.5*y)); y(t+1) = y*exp(1 - y - 0.8*x)";
        let found = Case(model, r, &[0.5, 0.5]).invasions();
        let moving = found
            .communities
            .iter()
            .find(|other| other.motion != Motion::Equilibrium);

        let moving = moving.unwrap();
        assert_eq!(moving.motion == Motion::Irregular, is_chaotic);
        assert_close(moving.invasions[0].growth.unwrap().rate, 0.2, 1e-3);
    }
}

#[test]
fn a_field_without_a_derivative_gives_a_limit_or_no_verdict() {
    let ratio = "x' = x*(1 - x) - 3*x*y/(x + y); y' = -1.5*y + 2*x*y/(x + y)";
    let found = Case(ratio, "", &[0.5, 0.1]).invasions();
    let rates: Vec<f64> = found.communities[0]
        .invasions
        .iter()
        .map(|invasion| invasion.growth.unwrap().rate)
        .collect();
    assert_eq!(rates, [1.0, -1.5]);

    // With two sexes, growth depends on the mixture however rare they are.
    let sexes = "f' = 3*f*m/(f + m) - f*(1 + f); m' = 3*f*m/(f + m) - 2*m*(1 + m)";
    let sexes = Case(sexes, "", &[0.5, 0.5]);
    assert!(!sexes.invasions().graph.unwrap().is_closed[0]);

    let both = Request {
        invaders: vec!["f".into(), "m".into()],
        new: Vec::new(),
    };
    let found = sexes.corrected(&both).unwrap();
    assert_eq!(
        found.communities[0].invasions[0].outcome(),
        Outcome::Undecided
    );
}

#[test]
fn the_graph_tells_coexistence_from_priority_and_from_a_loop() {
    let rivals = "x' = x*(1 - x - a*y); y' = y*(1 - y - a*x)";
    let edges = |graph: &InvasionGraph| -> Vec<[usize; 2]> {
        graph
            .edges
            .iter()
            .map(|edge| [edge.from, edge.to])
            .collect()
    };

    let graph = Case(rivals, "a=0.5", &[0.3, 0.3])
        .invasions()
        .graph
        .unwrap();
    assert_eq!(edges(&graph), [[0, 1], [0, 2], [0, 3], [1, 3], [2, 3]]);
    assert_eq!(graph.is_closed, [false; 4]);

    let graph = Case(rivals, "a=2", &[0.3, 0.3]).invasions().graph.unwrap();
    assert_eq!(graph.is_closed, [false, true, true, false]);
    assert!(!graph.has_loop);

    let three =
        "x' = x*(1 - x - a*y - b*z); y' = y*(1 - y - a*z - b*x); z' = z*(1 - z - a*x - b*y)";
    let graph = Case(three, "a=0.5; b=1.2", &[0.3, 0.2, 0.1])
        .invasions()
        .graph
        .unwrap();
    assert!(graph.has_loop);
}

#[test]
fn moving_a_parameter_derives_nothing_again() {
    let mut derivations = Derivations::default();
    for parameters in [SEIR.1, "beta=30; sigma=4; gamma=50; mu=0.1; N=100"] {
        let case = Case(SEIR.0, parameters, SEIR.2);
        let found = case.ask(Depth::Quick, |survey| {
            survey.invasions(&Request::default(), &mut derivations)
        });

        let generation = found.unwrap().communities[0].invasions[0]
            .generation
            .clone()
            .unwrap();
        assert!(generation.formula.unwrap().in_parameters.is_some());
        assert_eq!(derivations.count(), 1);
    }
}

/// Random networks of three classes, as flows and as maps, on a resident that is not linear.
#[test]
fn r0_is_above_one_just_where_the_rate_is_positive_and_elasticities_are_its_slopes() {
    let mut random = fastrand::Rng::with_seed(15);
    let mut seen = [0, 0];
    for trial in 0..24 {
        let mut rates = ["p0 - p1*S - p2*S^2", "-p3*A", "-p4*B", "-p5*C"].map(String::from);
        let mut count = 6;
        let mut add_flow = |from: usize, to: usize, factors: &str| {
            rates[from] += &format!(" - p{count}*{factors}");
            rates[to] += &format!(" + p{count}*{factors}");
            count += 1;
        };
        add_flow(1, 2, "A");
        add_flow(2, 3, "B");
        add_flow(0, 1, "S*C");
        for _ in 0..3 {
            let source = random.usize(1..4);
            let class = ["A", "B", "C"][source - 1];
            match random.bool() {
                true => add_flow(0, random.usize(1..4), &format!("S*{class}")),
                false => add_flow(source, 1 + (source + random.usize(0..2)) % 3, class),
            }
        }

        let equation = |(name, rate): (&str, &String)| match trial % 2 {
            0 => format!("{name}' = {rate}"),
            _ => format!("{name}(t+1) = {name} + {rate}"),
        };
        let lines: Vec<String> = ["S", "A", "B", "C"]
            .into_iter()
            .zip(&rates)
            .map(equation)
            .collect();
        let model = lines.join("; ");
        let mut values: Vec<f64> = (0..count).map(|_| 0.02 + 0.15 * random.f64()).collect();
        values[0] *= 6.0;

        let with = |values: &[f64], depth: Depth| {
            let assignments = values
                .iter()
                .enumerate()
                .map(|(k, value)| format!("p{k}={value}"));
            let parameters = assignments.collect::<Vec<_>>().join(";");
            let census = Case(&model, &parameters, &[1.0, 0.01, 0.0, 0.0]).ask(depth, |survey| {
                survey.invasions(&Request::default(), &mut Derivations::default())
            });
            census.unwrap().communities[0].invasions[0].clone()
        };

        let invasion = with(&values, Depth::Thorough);
        let generation = invasion.generation.as_ref().expect(&model);
        let rate = invasion.growth.unwrap().rate;
        assert_eq!(generation.r0 > 1.0, rate > 0.0, "{model}");
        seen[usize::from(rate > 0.0)] += 1;

        let (parameter, elasticity) = generation.elasticities.as_ref().unwrap()[trial % count];
        let [above, below] = [1e-3_f64, -1e-3].map(|step| {
            let mut moved = values.clone();
            moved[parameter] *= step.exp();
            with(&moved, Depth::Quick).r0().unwrap().ln()
        });
        assert!(
            ((above - below) / 2e-3 - elasticity).abs() < 1e-5,
            "{model}: p{parameter}"
        );
    }
    assert!(seen[0] > 3 && seen[1] > 3, "{seen:?}");
}
