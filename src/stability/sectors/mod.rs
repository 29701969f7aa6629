//! A planar singular point, blown up (Dumortier, Llibre and Artés, *Qualitative Theory of Planar
//! Differential Systems*, 2006, chapter 3).
//!
//! In polar coordinates about the point, r′ = R(θ) and r·θ′ = A(θ) on a circle so small that only
//! the leading terms count. The zeros of A are the invariant directions. Between two of them orbits
//! turn from one to the other, and the signs of R on the two tell the kind of sector.

mod circle;

use super::{Region, Stability};
use crate::model::System;
use circle::{Circle, Ray, unit};

/// The radii of the two circles, as shares of the variables' scales. Away from the origin, rounding
/// of the centre's coordinates allows no smaller ones.
const RADII_AT_ORIGIN: [f64; 2] = [1e-30, 1e-20];
const RADII_ELSEWHERE: [f64; 2] = [1e-8, 1e-7];
/// A direction or a rate is a limit if the two circles agree on it to this share.
const AGREEMENT: f64 = 1e-3;
/// Newton's method may stop this share short of the box's edge.
const EDGE_ROUNDING: f64 = 1e-13;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sector {
    /// Orbits come near and leave.
    Hyperbolic,
    /// Orbits leave the point and return to it.
    Elliptic,
    Attracting,
    Repelling,
}

impl Sector {
    pub fn name(self) -> &'static str {
        match self {
            Sector::Hyperbolic => "hyperbolic",
            Sector::Elliptic => "elliptic",
            Sector::Attracting => "attracting",
            Sector::Repelling => "repelling",
        }
    }
}

/// An invariant direction: orbits reach or leave the point along it.
#[derive(Clone, Debug, PartialEq)]
pub struct Direction {
    /// A vector along it.
    pub towards: [f64; 2],
    /// r′/r along it, where that has a finite limit other than 0.
    pub rate: Option<f64>,
    pub outward: bool,
}

/// Anticlockwise. Sector k lies between directions k and k + 1.
#[derive(Clone, Debug, PartialEq)]
pub struct Sectors {
    pub directions: Vec<Direction>,
    pub sectors: Vec<Sector>,
}

impl Sectors {
    /// The slopes of the invariant directions that lie on neither axis.
    pub fn slopes(&self) -> Vec<f64> {
        self.directions
            .iter()
            .map(|direction| direction.towards[1] / direction.towards[0])
            .filter(|slope| slope.is_normal())
            .collect()
    }

    /// Whether some sector's orbits end at the point.
    pub fn leads_in(&self) -> bool {
        self.sectors
            .iter()
            .any(|sector| matches!(sector, Sector::Attracting | Sector::Elliptic))
    }

    pub fn stability(&self) -> Stability {
        if self
            .sectors
            .iter()
            .all(|sector| *sector == Sector::Attracting)
        {
            Stability::Stable
        } else {
            Stability::Unstable
        }
    }
}

/// The sectors within the box. `None` where the leading terms do not decide them.
pub fn sectors(system: &System, centre: &[f64], region: &Region) -> Option<Sectors> {
    let centre = snapped_to_edges(centre, region);
    let quadrants = quadrants_inside(centre, region);
    let radii = if centre == [0.0; 2] {
        RADII_AT_ORIGIN
    } else {
        RADII_ELSEWHERE
    };
    let [mut small, mut large] =
        radii.map(|radius| Circle::new(system, centre, &region.scales, radius));

    let (mut rays, wider) = match (small.rays(&quadrants), large.rays(&quadrants)) {
        (Some(rays), Some(wider)) if !rays.is_empty() => (rays, wider),
        _ if quadrants.is_empty() => return None,
        _ => {
            let sector = small.single_sector(&quadrants)?;
            return Some(Sectors {
                directions: Vec::new(),
                sectors: vec![sector],
            });
        }
    };

    // Directions that move with the radius belong to curves such as y = x², which need another
    // blow-up.
    if rays.len() != wider.len() || !rays.iter().zip(&wider).all(|(a, b)| is_same_ray(a, b)) {
        return None;
    }
    for (ray, wider) in rays.iter_mut().zip(&wider) {
        let is_limit =
            |rate: &f64| rate.is_normal() && (rate / wider.radial - 1.0).abs() < AGREEMENT;
        ray.direction.rate = ray.direction.rate.filter(is_limit);
    }

    let is_whole_circle = quadrants.len() == 4;
    let count = if is_whole_circle {
        rays.len()
    } else {
        rays.len() - 1
    };
    let sectors = (0..count)
        .map(|k| sector_between(&rays[k], &rays[(k + 1) % rays.len()]))
        .collect();
    Some(Sectors {
        sectors,
        directions: rays.into_iter().map(|ray| ray.direction).collect(),
    })
}

fn snapped_to_edges(centre: &[f64], region: &Region) -> [f64; 2] {
    [0, 1].map(|k| {
        let is_at = |end: &f64| (centre[k] - end).abs() <= EDGE_ROUNDING * end.abs();
        region.ranges[k]
            .into_iter()
            .find(is_at)
            .unwrap_or(centre[k])
    })
}

/// The quadrants about `centre` that lie in the box, anticlockwise. Their numbers may exceed 3.
fn quadrants_inside(centre: [f64; 2], region: &Region) -> Vec<usize> {
    let has_room = |k: usize, sign: f64| {
        let [low, high] = region.ranges[k];
        let edge = if sign > 0.0 { high } else { low };
        (edge - centre[k]) * sign > 0.0
    };
    let is_inside = |quadrant: usize| (0..2).all(|k| has_room(k, unit(quadrant, 0.0)[k]));

    let first = (0..4)
        .find(|&quadrant| is_inside(quadrant) && !is_inside(quadrant + 3))
        .unwrap_or(0);
    (first..first + 4)
        .take_while(|&quadrant| is_inside(quadrant))
        .collect()
}

fn is_same_ray(a: &Ray, b: &Ray) -> bool {
    let [ax, ay] = a.direction.towards;
    let [bx, by] = b.direction.towards;
    a.direction.outward == b.direction.outward
        && a.turns_anticlockwise == b.turns_anticlockwise
        && (ax * by - ay * bx).abs() <= AGREEMENT * (ax * by).abs()
}

/// The sector from `ray` anticlockwise to `next`.
fn sector_between(ray: &Ray, next: &Ray) -> Sector {
    let (from, to) = if ray.turns_anticlockwise {
        (ray, next)
    } else {
        (next, ray)
    };
    match (from.direction.outward, to.direction.outward) {
        (false, true) => Sector::Hyperbolic,
        (true, false) => Sector::Elliptic,
        (false, false) => Sector::Attracting,
        (true, true) => Sector::Repelling,
    }
}
