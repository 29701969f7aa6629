//! What decides an equilibrium's stability where its eigenvalues do not, in words.

use crate::expr::short_number;
use crate::stability::{CentreManifold, Degeneracy, Direction, Equilibrium, Sectors, Stability};
use crate::words::{listed, sum_of};

/// A coefficient of a manifold below this share of the largest of its order is rounding.
const NEGLIGIBLE_COEFFICIENT: f64 = 1e-11;

/// So many terms of a power series are written.
const TERMS_SHOWN: usize = 3;

pub fn degeneracy_details(
    names: &[String],
    point: &Equilibrium,
    degeneracy: &Degeneracy,
) -> Vec<String> {
    match degeneracy {
        Degeneracy::CentreManifold {
            manifold,
            one_sided,
        } => {
            let mut details = vec![flow_on_manifold(names, point, manifold)];
            details.extend(shape_of_manifold(names, point, manifold));
            if *one_sided {
                details.push("only the side on which no population is negative is judged".into());
            }
            details
        }
        Degeneracy::WeakFocus(coefficients) => vec![lyapunov_coefficients(coefficients)],
        Degeneracy::Centre(centre) => vec![super::argument_text(centre.certificate().argument())],
        Degeneracy::Sectors(sectors) => sectors
            .directions
            .iter()
            .map(|direction| direction_text(names, direction))
            .collect(),
        Degeneracy::Signs => vec!["judged by the sign of the rate on each side".into()],
    }
}

/// Anticlockwise.
pub fn sector_names(sectors: &Sectors) -> Vec<&'static str> {
    sectors.sectors.iter().map(|sector| sector.name()).collect()
}

/// The rate of u, which is the offset of one variable from the equilibrium.
fn flow_on_manifold(names: &[String], point: &Equilibrium, manifold: &CentreManifold) -> String {
    let name = names[manifold.variable].clone();
    let shift = short_number(-point.state[manifold.variable], 6);
    let offset = sum_of([("1".into(), name), (shift, String::new())]);
    let rate = series(manifold.rates.iter().copied());

    let mut text = format!("with u = {offset}, the flow on the centre manifold is u' = {rate}");
    if point.stability == Stability::Undetermined {
        text += &format!(", with no term up to order {}", manifold.rates.len() - 1);
    }
    text
}

/// Each other variable as a series in u. `None` if there is no other.
fn shape_of_manifold(
    names: &[String],
    point: &Equilibrium,
    manifold: &CentreManifold,
) -> Option<String> {
    let mut coordinates = Vec::new();
    for (i, name) in names.iter().enumerate() {
        if i == manifold.variable {
            continue;
        }
        let higher_terms = manifold.curve.iter().skip(1).map(|term| {
            let is_rounding = term[i].abs() < NEGLIGIBLE_COEFFICIENT * term.amax();
            if is_rounding { 0.0 } else { term[i] }
        });
        let coefficients = [point.state[i]].into_iter().chain(higher_terms);
        coordinates.push(format!("{name} = {}", series(coefficients)));
    }

    if coordinates.is_empty() {
        return None;
    }
    Some(format!("that manifold is {}", listed(&coordinates)))
}

/// The first terms that are not 0 of a power series in u.
fn series(coefficients: impl Iterator<Item = f64>) -> String {
    let power_of_u = |exponent: usize| match exponent {
        0 => String::new(),
        1 => "u".into(),
        _ => format!("u^{exponent}"),
    };
    let terms = coefficients
        .enumerate()
        .filter(|(_, coefficient)| *coefficient != 0.0)
        .take(TERMS_SHOWN)
        .map(|(exponent, coefficient)| (short_number(coefficient, 5), power_of_u(exponent)));
    sum_of(terms) + " + …"
}

fn lyapunov_coefficients(coefficients: &[f64]) -> String {
    let values: Vec<String> = (1..)
        .zip(coefficients)
        .map(|(order, coefficient)| format!("l{order} = {}", short_number(*coefficient, 5)))
        .collect();
    format!(
        "Lyapunov coefficients: {}; the first that is not 0 decides",
        listed(&values)
    )
}

fn direction_text(names: &[String], direction: &Direction) -> String {
    let line = match direction.towards {
        [_, 0.0] => format!("the {} axis", names[0]),
        [0.0, _] => format!("the {} axis", names[1]),
        [x, y] => format!("the slope {}", short_number(y / x, 5)),
    };
    let motion = if direction.outward {
        "leave"
    } else {
        "come in"
    };

    let mut text = format!("along {line}, orbits {motion}");
    if let Some(rate) = direction.rate {
        text += &format!(", at the rate {}", short_number(rate, 5));
    }
    text
}
