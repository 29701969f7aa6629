//! What the equilibria say, one line each.

use super::jacobian::{local_details, sector_names, symbolic_jacobian};
use super::{Line, Verdict};
use crate::expr::short_number;
use crate::model::System;
use crate::stability::{Degeneracy, Equilibria, Equilibrium, Kind, Local, Perron, Stability};
use crate::words::{assignments, digits_to_tell_apart, listed, number, point};
use std::f64::consts::TAU;

pub const SYMBOLIC_JACOBIAN: &str = "the Jacobian, in symbols";
const MOST_DESCRIBED: usize = 40;

/// How many equilibria there are, in which box, and whether that is all of them.
pub fn completeness(system: &System, found: &Equilibria) -> Line {
    let sides = |ranges: &[[f64; 2]], digits: usize| {
        // A thin range needs more digits.
        let digits =
            |[low, high]: [f64; 2]| digits + (high.abs() / (high - low)).log10().clamp(0.0, 12.0) as usize;
        let side = |(name, range): (&String, &[f64; 2])| {
            format!(
                "{} ≤ {name} ≤ {}",
                short_number(range[0], digits(*range)),
                short_number(range[1], digits(*range))
            )
        };
        listed(&system.variables.iter().zip(ranges).map(side).collect::<Vec<_>>())
    };
    let mut place = format!("the box {}", sides(&found.region.ranges, 6));
    let levels: Vec<String> = found
        .totals
        .iter()
        .map(|total| format!("{} = {}", total.formula(&system.variables), short_number(total.level, 6)))
        .collect();
    if !levels.is_empty() {
        place += &format!(", at the start's conserved {}", listed(&levels));
    }
    let count = match found.list.len() {
        0 => "no equilibrium".into(),
        1 => "1 equilibrium".into(),
        count => format!("{count} equilibria"),
    };
    match (found.continuum.is_empty(), &found.completeness) {
        (false, _) => {
            Line::new(Verdict::Supported, format!("a whole line or surface of equilibria lies in {place}"))
        }
        (_, Some(completeness)) => {
            let text = if found.list.is_empty() {
                format!("there is no equilibrium in {place}")
            } else {
                format!("{count}, and no other, in {place}")
            };
            Line::new(Verdict::Proved(completeness.certificate().proof()), text)
        }
        (_, None) => {
            let open = found
                .undecided
                .as_ref()
                .map_or(String::new(), |ranges| format!(" where {}", sides(ranges, 2)));
            Line::new(Verdict::Unknown, format!("{count} found in {place}; others are not ruled out{open}"))
        }
    }
}

/// The stable equilibria first.
pub fn local_lines(system: &System, found: &Equilibria) -> Vec<Line> {
    let digits = digits_to_tell_apart(found.list.iter().map(|point| point.state.as_slice()), 3);
    let mut ordered: Vec<&Equilibrium> = found.list.iter().collect();
    ordered.sort_by_key(|point| {
        (
            point.stability != Stability::Stable,
            std::cmp::Reverse(point.state.iter().filter(|x| **x != 0.0).count()),
        )
    });
    let describe = |equilibrium: &&Equilibrium| {
        let local = Local::at(system, found, equilibrium);
        let verdict = match &equilibrium.degeneracy {
            _ if equilibrium.stability == Stability::Undetermined => Verdict::Unknown,
            Some(Degeneracy::Centre(centre)) => Verdict::backed_by(Some(centre.certificate())),
            _ => Verdict::backed_by(local.as_ref().and_then(|local| local.certificate.as_ref())),
        };
        Line::new(
            verdict,
            format!("{} {}", point(&equilibrium.state, digits), behaviour(system, equilibrium)),
        )
        .unfolding(local_details(system, equilibrium, local.as_ref()))
    };
    let perron = Perron::of_system(system).map(|own| perron_line(&system.variables, &own));
    let mut lines: Vec<Line> =
        perron.into_iter().chain(ordered.iter().take(MOST_DESCRIBED).map(describe)).collect();
    if !lines.is_empty()
        && let Some(jacobian) = symbolic_jacobian(system)
    {
        let names = &system.variables;
        let entries = jacobian.rows.iter().zip(names).flat_map(|(row, rate)| {
            row.iter().zip(names).map(move |(entry, by)| format!("∂{rate}'/∂{by} = {entry}"))
        });
        lines.push(
            Line::new(Verdict::Proved(jacobian.certificate.proof()), SYMBOLIC_JACOBIAN).unfolding(entries),
        );
    }
    lines
}

pub fn perron_line(names: &[String], perron: &Perron) -> Line {
    let caveat = if perron.damping < 1.0 - 1e-9 {
        ""
    } else {
        ", though runs cycle round it, since the matrix is not primitive"
    };
    Line::new(
        Verdict::Supported,
        format!(
            "the map is linear, and changes by the factor {} a step; its stable structure is {}{caveat}; the \
             reproductive values are {}",
            short_number(perron.growth, 6),
            assignments(names, &perron.structure),
            assignments(names, &perron.reproductive_values)
        ),
    )
    .unfolding([format!(
        "a departure from that structure shrinks by the factor {} a step",
        short_number(perron.damping, 4)
    )])
}

fn behaviour(system: &System, point: &Equilibrium) -> String {
    if point.is_unfounded {
        return "is an equilibrium of the reduced equations only: the fast part does not attract there, or is negative".into();
    }
    let stability = point.stability.name();
    match &point.degeneracy {
        Some(Degeneracy::Sectors(own)) => {
            return format!(
                "is {} and {stability}; its sectors, anticlockwise: {}",
                point.kind.name(),
                sector_names(own).join(", ")
            );
        }
        _ if point.stability == Stability::Undetermined => {}
        Some(Degeneracy::CentreManifold { manifold, one_sided }) => {
            let order = manifold.rates.iter().position(|rate| *rate != 0.0).unwrap_or(0);
            let how = if order % 2 == 0 && !one_sided { ", attracting from one side only" } else { "" };
            return format!(
                "is non-hyperbolic and {stability}{how}: order {order} on its centre manifold decides"
            );
        }
        Some(Degeneracy::WeakFocus(_)) if system.is_discrete() => {
            return format!("has a multiplier of size 1, and is {stability} by its normal form");
        }
        Some(Degeneracy::WeakFocus(_)) => return format!("is a weak focus, and {stability}"),
        Some(Degeneracy::Signs) => return format!("is {} and {stability}", point.kind.name()),
        Some(Degeneracy::Centre(_)) | None => {}
    }
    let exponents = point.exponents(system.is_discrete());
    let Some(leading) = exponents.first() else {
        return match point.kind {
            Kind::Singular if point.stability == Stability::Unstable => {
                "is singular and unstable: its slopes have no bound along an edge, so some starts may still end there".into()
            }
            Kind::Singular => {
                "is singular: the field has no derivative there, so eigenvalues say nothing".into()
            }
            _ => "has no eigenvalues to judge it by".into(),
        };
    };
    let swings = if leading.im == 0.0 {
        String::new()
    } else {
        format!(", in swings of period {}", number(TAU / leading.im.abs()))
    };
    let doubling = number(std::f64::consts::LN_2 / leading.re.abs());
    match point.stability {
        Stability::Stable if system.is_discrete() && leading.re < -25.0 => {
            "is superstable: a small disturbance dies away faster than at any fixed rate".into()
        }
        Stability::Stable => {
            format!("is a stable {}: a disturbance halves every {doubling}{swings}", point.kind.name())
        }
        Stability::Unstable => {
            let what = match point.kind {
                Kind::Saddle | Kind::SaddleFocus => format!("a {}", point.kind.name()),
                Kind::NonHyperbolic => "unstable".into(),
                _ => format!("an unstable {}", point.kind.name()),
            };
            match invaders(system, point).as_slice() {
                [] => format!("is {what}: a disturbance can double every {doubling}{swings}"),
                invaders => format!("is {what}: {} can invade", listed(invaders)),
            }
        }
        Stability::Neutral if point.isolated => {
            format!("is a centre: a disturbance neither grows nor fades{swings}")
        }
        Stability::Neutral | Stability::Undetermined if !point.isolated => {
            "is one of a continuum: a push along it is not undone".into()
        }
        Stability::Undetermined if point.kind != Kind::NonHyperbolic => {
            let what = if system.is_discrete() { "multipliers" } else { "eigenvalues" };
            format!("cannot be judged: rounding may have moved its {what} too far")
        }
        Stability::Undetermined if leading.im != 0.0 => {
            format!("is a centre or a weak focus{swings}; eigenvalues cannot tell which")
        }
        _ if system.is_discrete() => "has a multiplier of size 1, so multipliers cannot judge it".into(),
        _ => "has an eigenvalue of 0, so eigenvalues cannot judge it".into(),
    }
}

/// The absent species whose per-capita growth is one of the positive eigenvalues.
fn invaders<'a>(system: &'a System, point: &Equilibrium) -> Vec<&'a String> {
    let mut growth = point.state.clone();
    system.evaluator().growth(0.0, &point.state, &[], &mut growth);
    let is_eigenvalue = |rate: f64| {
        point
            .eigenvalues
            .iter()
            .map(|value| value.re - f64::from(system.is_discrete()))
            .any(|value| value > 0.0 && (value - rate).abs() < 1e-6 * value)
    };
    (0..growth.len())
        .filter(|&i| system.factored[i] && point.state[i] == 0.0 && is_eigenvalue(growth[i]))
        .map(|i| &system.variables[i])
        .collect()
}
