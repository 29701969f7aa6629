//! The workspaces built into the binary.

use crate::expr::closest;

pub struct Entry {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! entries {
    ($($name:literal),* $(,)?) => {
        &[$(Entry { name: $name, text: include_str!(concat!("../../workspaces/", $name, ".yaml")) }),*]
    };
}

/// In the order that the gallery shows them.
pub const ALL: &[Entry] = entries![
    "rosenzweig-macarthur",
    "logistic",
    "allee",
    "harvesting",
    "levins",
    "lotka-volterra",
    "leslie-gower",
    "beddington",
    "holling-tanner",
    "arditi-ginzburg",
    "competition",
    "mutualism",
    "may-leonard",
    "food-chain",
    "holling-tanner-3d",
    "two-prey",
    "chemostat",
    "chemostat-competition",
    "tilman",
    "insect-stages",
    "sir",
    "seir",
    "ross-macdonald",
    "backward-bifurcation",
    "own-lyapunov",
    "weak-focus",
    "centre-manifold",
    "optimal-derivative",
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
    "lynx-and-hare",
    "fold",
    "transcritical",
    "pitchfork",
    "hopf",
    "enrichment",
    "allee-predator",
    "ratio-dependent-regimes",
    "perturbed-centre",
    "logistic-map",
    "ricker",
    "leslie",
    "nicholson-bailey",
    "logistic-hosts",
    "migrating-stages",
    "host-parasitoid-grid",
    "logistic-hosts-grid",
    "skellam",
    "fisher",
    "nagumo",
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
