//! The workspaces built into the binary.

use crate::expr::closest;

pub struct Entry {
    pub name: &'static str,
    /// The heading under which the gallery lists it.
    pub topic: &'static str,
    pub text: &'static str,
}

macro_rules! entries {
    ($($topic:literal: [$($name:literal),* $(,)?]),* $(,)?) => {
        &[$($(Entry {
            name: $name,
            topic: $topic,
            text: include_str!(concat!("../../workspaces/", $name, ".yaml")),
        }),*),*]
    };
}

/// The one that a newcomer is shown first.
pub const FIRST: &str = "rosenzweig-macarthur";

/// A short path through the gallery, in the order of a first course in population ecology.
pub const COURSE: &[&str] = &[
    "logistic",
    "harvesting",
    "logistic-map",
    "competition",
    "lotka-volterra",
    "enrichment",
    "sir",
    "stochastic-logistic",
];

/// In the order that the gallery shows them.
pub const ALL: &[Entry] = entries![
    "One species": [
        "logistic",
        "allee",
        "harvesting",
        "levins",
        "insect-stages",
    ],
    "Predators and prey": [
        "rosenzweig-macarthur",
        "lotka-volterra",
        "leslie-gower",
        "beddington",
        "holling-tanner",
        "arditi-ginzburg",
    ],
    "Competition, mutualism and resources": [
        "competition",
        "mutualism",
        "may-leonard",
        "chemostat",
        "chemostat-competition",
        "tilman",
    ],
    "Food chains": [
        "food-chain",
        "holling-tanner-3d",
        "two-prey",
    ],
    "Epidemics": [
        "sir",
        "seir",
        "ross-macdonald",
        "backward-bifurcation",
    ],
    "Discrete generations": [
        "logistic-map",
        "ricker",
        "leslie",
        "nicholson-bailey",
        "logistic-hosts",
    ],
    "Seasons and pulses": [
        "pulsed-harvest",
        "flow-and-kick",
        "threshold-cull",
        "pulse-vaccination",
        "measles",
        "seasonal-predation",
        "two-sinks",
        "temperature-driven",
    ],
    "Delays": [
        "hutchinson",
        "blowflies",
        "mackey-glass",
        "maturation-delay",
    ],
    "Bifurcations": [
        "fold",
        "transcritical",
        "pitchfork",
        "hopf",
        "enrichment",
        "allee-predator",
        "ratio-dependent-regimes",
        "perturbed-centre",
    ],
    "Hard cases of stability": [
        "own-lyapunov",
        "weak-focus",
        "centre-manifold",
        "optimal-derivative",
    ],
    "Two time scales": [
        "prey-refuge",
        "emergent-logistic",
        "emergent-allee",
        "emergent-holling",
        "emergent-beddington",
        "emergent-ratio-dependence",
        "migration-hopf",
        "two-activities",
        "migration-excludes",
        "migration-rescues",
        "gregarious-migration",
        "two-coexistences",
        "plankton",
        "hawk-dove",
        "many-patches",
        "three-patches",
        "migrating-stages",
        "slow-demography",
        "enzyme-kinetics",
        "searching-and-handling",
        "fast-mosquitoes",
        "budworm",
        "delayed-return",
    ],
    "Space": [
        "host-parasitoid-grid",
        "logistic-hosts-grid",
        "skellam",
        "fisher",
        "nagumo",
    ],
    "Chance": [
        "pure-birth",
        "birth-death",
        "stochastic-logistic",
        "stochastic-lotka-volterra",
        "surnames",
        "two-types",
        "pcr",
        "good-and-bad-years",
        "catastrophes",
        "weather",
        "gamblers-ruin",
        "random-walk",
        "source-sink-ring",
    ],
    "Environmental noise": [
        "noisy-logistic",
        "viability",
        "noisy-lake",
        "noisy-invader",
    ],
    "Fitting models to data": [
        "gause-paramecium",
        "boarding-school-flu",
        "lynx-and-hare",
    ],
];

pub fn find(name: &str) -> Option<&'static Entry> {
    ALL.iter().find(|entry| entry.name == name)
}

/// What to tell someone who asked for a name that is not here.
pub fn advice(name: &str) -> String {
    let names = || ALL.iter().map(|entry| entry.name);
    let typed = name.to_lowercase();
    let completed = names().find(|known| name.len() > 2 && known.starts_with(&typed));

    match closest(name, names()).or(completed) {
        Some(guess) => format!("did you mean `{guess}`?"),
        None => "`ecophase list` shows the built-in ones".into(),
    }
}
