//! The equilibria in words: how many there are, and a line on what happens near each.

use super::degeneracy::sector_names;
use super::jacobian::{local_details, spectrum_name, symbolic_jacobian};
use super::named_values;
use super::{Line, Verdict};
use crate::expr::short_number;
use crate::matrix::Complex;
use crate::model::System;
use crate::sorting::Arrange;
use crate::stability::{Degeneracy, Equilibria, Equilibrium, Kind, Local, Perron, Stability};
use crate::words::{assignments, digits_to_tell_apart, listed, number, point};
use std::cmp::Reverse;
use std::f64::consts::{LN_2, TAU};

/// The text of the line that unfolds to the Jacobian's formulas.
pub const SYMBOLIC_JACOBIAN: &str = "the Jacobian, in symbols";

/// No more equilibria than this get a line.
const MOST_DESCRIBED: usize = 40;

/// A damping ratio this close to 1 is 1 but for rounding, and the matrix is not primitive.
const UNDAMPED: f64 = 1e-9;

/// A multiplier whose logarithm is below this is 0 but for rounding.
const SUPERSTABLE_EXPONENT: f64 = -25.0;

/// A growth rate within this share of an eigenvalue is that eigenvalue.
const SAME_RATE: f64 = 1e-6;

/// How many equilibria there are, in which box, and whether that is all of them.
pub fn completeness(system: &System, found: &Equilibria) -> Line {
    let names = &system.variables;
    let place = searched_place(names, found);
    if !found.continuum.is_empty() {
        return Line::new(
            Verdict::Supported,
            format!("a whole line or surface of equilibria lies in {place}"),
        );
    }

    let count = match found.list.len() {
        0 => "no equilibrium".into(),
        1 => "1 equilibrium".into(),
        count => format!("{count} equilibria"),
    };
    let Some(completeness) = &found.completeness else {
        let mut text = format!("{count} found in {place}; others are not ruled out");
        if let Some(undecided) = &found.undecided {
            text += &format!(" where {}", box_text(names, undecided, 2));
        }
        return Line::new(Verdict::Unknown, text);
    };

    let text = if found.list.is_empty() {
        format!("there is no equilibrium in {place}")
    } else {
        format!("{count}, and no other, in {place}")
    };
    Line::new(Verdict::Proved(completeness.certificate().proof()), text)
}

/// The box, and the levels of the conserved totals.
fn searched_place(names: &[String], found: &Equilibria) -> String {
    let levels: Vec<String> = found
        .totals
        .iter()
        .map(|total| {
            format!(
                "{} = {}",
                total.formula(names),
                short_number(total.level, 6)
            )
        })
        .collect();

    let mut place = format!("the box {}", box_text(names, &found.region.ranges, 6));
    if !levels.is_empty() {
        place += &format!(", at the start's conserved {}", listed(&levels));
    }
    place
}

/// As `0 ≤ x ≤ 2 and 0 ≤ y ≤ 5`.
fn box_text(names: &[String], ranges: &[[f64; 2]], least_digits: usize) -> String {
    let mut sides = Vec::new();
    for (name, &[low, high]) in names.iter().zip(ranges) {
        // A thin range needs more digits.
        let shared_digits = (high.abs() / (high - low)).log10().clamp(0.0, 12.0) as usize;
        let digits = least_digits + shared_digits;
        sides.push(format!(
            "{} ≤ {name} ≤ {}",
            short_number(low, digits),
            short_number(high, digits)
        ));
    }
    listed(&sides)
}

/// A line for each equilibrium: the stable ones first, and then those with the most species.
pub fn local_lines(system: &System, found: &Equilibria) -> Vec<Line> {
    let mut ordered: Vec<&Equilibrium> = found.list.iter().collect();
    ordered.arrange_by_key(|point| {
        let species = point.state.iter().filter(|value| **value != 0.0).count();
        (point.stability != Stability::Stable, Reverse(species))
    });
    let digits = digits_to_tell_apart(found.list.iter().map(|point| point.state.as_slice()), 3);

    let mut lines = Vec::new();
    if let Some(perron) = Perron::of_system(system) {
        lines.push(perron_line(&system.variables, &perron));
    }
    for equilibrium in ordered.into_iter().take(MOST_DESCRIBED) {
        lines.push(equilibrium_line(system, found, equilibrium, digits));
    }
    if !lines.is_empty() {
        lines.extend(jacobian_line(system));
    }
    lines
}

fn equilibrium_line(
    system: &System,
    found: &Equilibria,
    equilibrium: &Equilibrium,
    digits: usize,
) -> Line {
    let local = Local::at(system, found, equilibrium);
    let verdict = if equilibrium.stability == Stability::Undetermined {
        Verdict::Unknown
    } else if let Some(Degeneracy::Centre(centre)) = &equilibrium.degeneracy {
        Verdict::backed_by(Some(centre.certificate()))
    } else {
        Verdict::backed_by(local.as_ref().and_then(|local| local.certificate.as_ref()))
    };

    let mut place = point(&equilibrium.state, digits);
    if let Some(branch) = &equilibrium.branch {
        place += &format!(" with {}", named_values(&branch.fast_state));
    }
    let text = format!("{place} {}", behaviour(system, equilibrium));
    Line::new(verdict, text).unfolding(local_details(system, equilibrium, local.as_ref()))
}

fn jacobian_line(system: &System) -> Option<Line> {
    let jacobian = symbolic_jacobian(system)?;
    let names = &system.variables;

    let mut entries = Vec::new();
    for (row, rate) in jacobian.rows.iter().zip(names) {
        for (entry, by) in row.iter().zip(names) {
            entries.push(format!("∂{rate}'/∂{by} = {entry}"));
        }
    }
    Some(
        Line::new(
            Verdict::Proved(jacobian.certificate.proof()),
            SYMBOLIC_JACOBIAN,
        )
        .unfolding(entries),
    )
}

/// The long run of a linear map, such as Leslie's.
pub fn perron_line(names: &[String], perron: &Perron) -> Line {
    let caveat = if perron.damping < 1.0 - UNDAMPED {
        ""
    } else {
        ", though runs cycle round it, since the matrix is not primitive"
    };
    let text = format!(
        "the map is linear, and changes by the factor {} a step; its stable structure is \
         {}{caveat}; the reproductive values are {}",
        short_number(perron.growth, 6),
        assignments(names, &perron.structure),
        assignments(names, &perron.reproductive_values)
    );

    let damping = short_number(perron.damping, 4);
    let detail = format!("a departure from that structure shrinks by the factor {damping} a step");
    Line::new(Verdict::Supported, text).unfolding([detail])
}

/// The rest of a sentence that begins with the equilibrium's coordinates.
fn behaviour(system: &System, point: &Equilibrium) -> String {
    if point.is_unfounded {
        return "is an equilibrium of the reduced equations only: the fast part does not attract \
                there, or is negative"
            .into();
    }
    if let Some(text) = degenerate_behaviour(system, point) {
        return text;
    }

    match point.exponents(system.is_discrete()).first() {
        Some(leading) => linear_behaviour(system, point, leading),
        None => behaviour_without_eigenvalues(point).into(),
    }
}

/// `None` where the eigenvalues say all that is known.
fn degenerate_behaviour(system: &System, point: &Equilibrium) -> Option<String> {
    let kind = point.kind.name();
    let stability = point.stability.name();

    match point.degeneracy.as_ref()? {
        Degeneracy::Sectors(sectors) => {
            let sectors = sector_names(sectors).join(", ");
            Some(format!(
                "is {kind} and {stability}; its sectors, anticlockwise: {sectors}"
            ))
        }
        _ if point.stability == Stability::Undetermined => None,
        Degeneracy::CentreManifold {
            manifold,
            one_sided,
        } => {
            let order = manifold
                .rates
                .iter()
                .position(|rate| *rate != 0.0)
                .unwrap_or(0);
            let how = if order % 2 == 0 && !one_sided {
                ", attracting from one side only"
            } else {
                ""
            };
            Some(format!(
                "is non-hyperbolic and {stability}{how}: order {order} on its centre manifold \
                 decides"
            ))
        }
        Degeneracy::WeakFocus(_) if system.is_discrete() => Some(format!(
            "has a multiplier of size 1, and is {stability} by its normal form"
        )),
        Degeneracy::WeakFocus(_) => Some(format!("is a weak focus, and {stability}")),
        Degeneracy::Signs => Some(format!("is {kind} and {stability}")),
        Degeneracy::Centre(_) => None,
    }
}

fn behaviour_without_eigenvalues(point: &Equilibrium) -> &'static str {
    match point.kind {
        Kind::Singular if point.stability == Stability::Unstable => {
            "is singular and unstable: its slopes have no bound along an edge, so some starts may \
             still end there"
        }
        Kind::Singular => {
            "is singular: the field has no derivative there, so eigenvalues say nothing"
        }
        _ => "has no eigenvalues to judge it by",
    }
}

/// From the leading exponent: an eigenvalue of a flow, or the logarithm of a map's multiplier.
fn linear_behaviour(system: &System, point: &Equilibrium, leading: &Complex) -> String {
    let kind = point.kind.name();
    let doubling_time = number(LN_2 / leading.re.abs());
    let swings = if leading.im == 0.0 {
        String::new()
    } else {
        format!(", in swings of period {}", number(TAU / leading.im.abs()))
    };

    match point.stability {
        Stability::Stable if system.is_discrete() && leading.re < SUPERSTABLE_EXPONENT => {
            "is superstable: a small disturbance dies away faster than at any fixed rate".into()
        }
        Stability::Stable => {
            format!("is a stable {kind}: a disturbance halves every {doubling_time}{swings}")
        }
        Stability::Unstable => {
            let what = match point.kind {
                Kind::Saddle | Kind::SaddleFocus => format!("a {kind}"),
                Kind::NonHyperbolic => "unstable".into(),
                _ => format!("an unstable {kind}"),
            };
            match invaders(system, point).as_slice() {
                [] => format!("is {what}: a disturbance can double every {doubling_time}{swings}"),
                invaders => format!("is {what}: {} can invade", listed(invaders)),
            }
        }
        Stability::Neutral | Stability::Undetermined if !point.isolated => {
            "is one of a continuum: a push along it is not undone".into()
        }
        Stability::Neutral => format!("is a centre: a disturbance neither grows nor fades{swings}"),
        Stability::Undetermined if point.kind != Kind::NonHyperbolic => {
            format!(
                "cannot be judged: rounding may have moved its {} too far",
                spectrum_name(system)
            )
        }
        Stability::Undetermined if leading.im != 0.0 => {
            format!("is a centre or a weak focus{swings}; eigenvalues cannot tell which")
        }
        Stability::Undetermined if system.is_discrete() => {
            "has a multiplier of size 1, so multipliers cannot judge it".into()
        }
        Stability::Undetermined => "has an eigenvalue of 0, so eigenvalues cannot judge it".into(),
    }
}

/// The absent species whose per-capita growth is one of the positive eigenvalues.
fn invaders<'a>(system: &'a System, point: &Equilibrium) -> Vec<&'a String> {
    let mut growth = point.state.clone();
    system
        .evaluator()
        .growth(0.0, &point.state, &[], &mut growth);

    // A map's rate is the change in one step, which is its multiplier less 1.
    let shift = f64::from(system.is_discrete());
    let is_eigenvalue = |rate: f64| {
        let mut real_parts = point
            .eigenvalues
            .iter()
            .map(|eigenvalue| eigenvalue.re - shift);
        real_parts.any(|part| part > 0.0 && (part - rate).abs() < SAME_RATE * part)
    };

    (0..growth.len())
        .filter(|&i| system.factored[i] && point.state[i] == 0.0 && is_eigenvalue(growth[i]))
        .map(|i| &system.variables[i])
        .collect()
}
