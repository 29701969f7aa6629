//! Finding the roots face by face: by proof where that works, by Newton's method where it does not.

use super::face::Face;
use super::newton::{descend, equilibrated, flattest_direction, is_regular};
use super::proof::{Completeness, Enclosure, ExactModel, Leaks, RootProver, Sides, warped_between};
use super::{Conservation, Depth, Region, Total};
use crate::expr::number::Interval;
use crate::expr::short_number;
use crate::model::System;
use crate::solve::{Control, Range};
use nalgebra::DVector;

/// Two results of Newton's method within this share of each other are one root.
const SAME_ROOT: f64 = 1e-10;
/// Up to this many unknowns, a regular root of a model with formulas gets proved.
const LARGEST_PROVED: usize = 30;

#[derive(Clone, Debug)]
pub struct Root {
    pub state: Vec<f64>,
    /// How far the true root may be from `state`.
    pub radii: Vec<f64>,
    pub isolated: bool,
    pub enclosure: Option<Enclosure>,
}

#[derive(Default)]
pub struct Found {
    pub roots: Vec<Root>,
    pub continuum: Vec<Vec<f64>>,
    pub completeness: Option<Completeness>,
    /// A box around all that the proof left open.
    pub undecided: Option<Vec<Range>>,
}

impl Found {
    fn knows(&self, state: &[f64], radii: &[f64]) -> bool {
        let overlaps = |root: &Root| {
            (0..state.len()).all(|i| (root.state[i] - state[i]).abs() <= root.radii[i] + radii[i])
        };
        self.roots.iter().any(overlaps)
    }

    /// Every root passes through here, and is put back into the model as typed first.
    fn add(&mut self, face: &mut Face, root: Root) {
        let point = face.project(&root.state);
        if !self.knows(&root.state, &root.radii)
            && !on_smaller_face(face, &point)
            && face.is_equilibrium(&root.state, &root.radii)
        {
            self.roots.push(root);
        }
    }

    fn add_enclosed(&mut self, face: &mut Face, enclosure: Enclosure) {
        let sides: Sides = face.free.iter().map(|&i| enclosure.sides()[i]).collect();
        let inside: Sides = sides
            .iter()
            .zip(&face.ranges)
            .map(|(side, &[a, b])| side.intersect(Interval::new(a, b)))
            .collect();
        if inside.iter().any(|side| side.is_empty()) {
            return;
        }

        let point: Vec<f64> = inside.into_iter().map(simplest_in).collect();
        let radii: Vec<f64> = sides.iter().map(|side| side.width()).collect();
        let root = Root {
            state: face.state(&point),
            radii: face.state(&radii),
            isolated: true,
            enclosure: Some(enclosure),
        };
        self.add(face, root);
    }

    fn leave_open(&mut self, face: &Face, sides: &[Interval]) {
        let lows = face.state(&sides.iter().map(|side| side.low).collect::<Vec<_>>());
        let highs = face.state(&sides.iter().map(|side| side.high).collect::<Vec<_>>());

        let hull = self
            .undecided
            .get_or_insert_with(|| vec![[f64::INFINITY, f64::NEG_INFINITY]; lows.len()]);
        for (i, range) in hull.iter_mut().enumerate() {
            *range = [range[0].min(lows[i]), range[1].max(highs[i])];
        }
    }
}

pub struct Search<'a> {
    pub system: &'a System,
    pub region: &'a Region,
    pub conservation: &'a Conservation,
    /// Those of `conservation`, at their levels at `start`.
    pub totals: &'a [Total],
    pub start: &'a [f64],
    /// Where the run from `start` ends, which may be near an equilibrium.
    pub end: &'a [f64],
    pub depth: Depth,
    pub control: &'a Control,
}

impl<'a> Search<'a> {
    pub fn run(&self) -> Found {
        let (work, most_starts): (usize, usize) = if self.depth == Depth::Quick {
            (250_000, 24)
        } else {
            (30_000_000, 300)
        };
        let evaluation = self.system.dimension().pow(2) + 2 * self.system.field.cost();
        let faces = self.faces((work / (4 * evaluation)).clamp(16, 4096));

        let mut prover = self.prover();
        let leaks = Leaks::of(self.system);
        let mut found = Found::default();
        let mut work_left = work;
        let mut has_skipped_a_root = false;
        for (done, absent) in faces.iter().enumerate() {
            self.control.report(done as f64 / faces.len() as f64);
            let size = absent.iter().filter(|is_absent| !**is_absent).count();
            let share = work_left / (faces.len() - done);

            let box_cost = 20 + evaluation + size.pow(3);
            let allowed = (share / box_cost).max(6);
            let mut budget = allowed;
            let proved = prover
                .as_mut()
                .and_then(|prover| prover.search(absent, &mut budget, self.control));
            work_left = work_left.saturating_sub((allowed - budget) * box_cost);

            let Some(mut face) = Face::new(self.system, absent, self.totals, self.region) else {
                has_skipped_a_root |= proved.is_some_and(|proved| !proved.roots.is_empty());
                continue;
            };

            let mut undecided = vec![face.whole()];
            if let Some(proved) = proved {
                for enclosure in proved.roots {
                    found.add_enclosed(&mut face, enclosure);
                }
                undecided = proved.undecided;
            }
            if !undecided.is_empty() {
                for sides in undecided.iter().filter(|sides| !sides.is_empty()) {
                    found.leave_open(&face, sides);
                }
                let count = (share / (20 * evaluation + size.pow(3))).clamp(4, most_starts);
                let starts = self.starts(&face, &undecided, count);
                self.probe(
                    &mut face,
                    absent,
                    &starts,
                    prover.as_ref(),
                    &leaks,
                    &mut found,
                );
            }
        }

        if !has_skipped_a_root {
            found.completeness = prover.and_then(|prover| prover.completeness());
        }
        found
    }

    /// `None` without formulas, or where a total was only sampled.
    fn prover(&self) -> Option<RootProver<'a>> {
        let totals = self.conservation.proved.as_ref()?;
        Some(RootProver::new(
            ExactModel::of(self.system)?,
            totals,
            self.start,
            &self.region.ranges,
            &self.region.scales,
        ))
    }

    /// Which variables are absent on each face. With too many species, the faces with the fewest
    /// come first, then the likeliest.
    fn faces(&self, most: usize) -> Vec<Vec<bool>> {
        /// A population that ends the run below this share of its scale is probably dying out.
        const FADING: f64 = 1e-4;
        let n = self.system.dimension();
        let can_vanish = |i: usize| {
            self.system.factored[i]
                && self.region.ranges[i][0] <= 0.0
                && self.region.ranges[i][1] >= 0.0
        };

        let mut faces = vec![(0..n).map(can_vanish).collect::<Vec<bool>>()];
        let mut next = 0;
        while next < faces.len() && faces.len() <= most {
            let last_present = (0..n).rfind(|&i| can_vanish(i) && !faces[next][i]);
            for i in (last_present.map_or(0, |last| last + 1)..n).filter(|&i| can_vanish(i)) {
                let mut face = faces[next].clone();
                face[i] = false;
                faces.push(face);
            }
            next += 1;
        }

        if faces.len() > most {
            faces.truncate(most);
            faces.push(
                (0..n)
                    .map(|i| can_vanish(i) && self.end[i].abs() < FADING * self.region.scales[i])
                    .collect(),
            );
            faces.push(vec![false; n]);
        }
        faces
    }

    /// Starts for Newton's method: the two ends of the run, 0, and `count` random points of the
    /// undecided boxes.
    fn starts(&self, face: &Face, undecided: &[Sides], count: usize) -> Vec<Vec<f64>> {
        if face.free.is_empty() {
            return vec![Vec::new()];
        }

        // Where the run ends comes first, since one point has to stand for a continuum.
        let mut starts = vec![
            face.project(self.end),
            vec![0.0; face.free.len()],
            face.project(self.start),
        ];
        let mut random = fastrand::Rng::with_seed(3);
        for index in 0..count {
            let sides = &undecided[index * undecided.len() / count];
            let coordinate = |(side, scale): (&Interval, &f64)| {
                if index % 2 == 0 {
                    warped_between(side.low, side.high, *scale, random.f64())
                } else {
                    side.low + random.f64() * side.width()
                }
            };
            starts.push(sides.iter().zip(&face.scales).map(coordinate).collect());
        }
        starts
    }

    fn probe(
        &self,
        face: &mut Face,
        absent: &[bool],
        starts: &[Vec<f64>],
        prover: Option<&RootProver>,
        leaks: &Leaks,
        found: &mut Found,
    ) {
        let mut has_continuum = false;
        for start in starts.iter().take_while(|_| !self.control.is_cancelled()) {
            let reached = descend(face, start, None);
            for point in roundings(&reached, &face.scales) {
                let state = face.state(&point);
                let nearness: Vec<f64> = state.iter().map(|x| SAME_ROOT * x.abs()).collect();
                let is_known = found.knows(&state, &nearness) || found.continuum.contains(&state);
                if is_known
                    || !self.region.contains(&state)
                    || on_smaller_face(face, &point)
                    || !face.vanishes(&point)
                {
                    continue;
                }

                if let Some(enclosure) = prover.and_then(|prover| prover.prove_near(absent, &point))
                {
                    found.add_enclosed(face, enclosure);
                } else if is_leaking(leaks, &state) {
                    continue;
                } else if let Some(radii) = extent(face, &point, leaks, prover.is_some()) {
                    found.add(
                        face,
                        Root {
                            radii: face.state(&radii),
                            state,
                            isolated: true,
                            enclosure: None,
                        },
                    );
                } else if face.is_equilibrium(&state, &nearness) {
                    found.continuum.push(state.clone());
                    if !has_continuum {
                        found.add(
                            face,
                            Root {
                                radii: vec![0.0; state.len()],
                                state,
                                isolated: false,
                                enclosure: None,
                            },
                        );
                    }
                    has_continuum = true;
                    break;
                }
            }
        }
    }
}

fn is_leaking(leaks: &Leaks, state: &[f64]) -> bool {
    /// Newton's method may stop this share of each coordinate away from a multiple root.
    const PLACE_ERROR: f64 = 1e-3;
    leaks.rule_out(
        &state
            .iter()
            .map(|x| Interval::around(*x, PLACE_ERROR * x.abs()))
            .collect::<Vec<_>>(),
    )
}

fn on_smaller_face(face: &Face, point: &[f64]) -> bool {
    face.free
        .iter()
        .zip(point)
        .any(|(&i, x)| face.system.factored[i] && *x == 0.0)
}

fn rounded(value: f64, digits: usize) -> f64 {
    short_number(value, digits).parse().unwrap_or(value)
}

/// The number in `side` with the fewest digits.
fn simplest_in(side: Interval) -> f64 {
    let mut candidates = [0.0].into_iter().chain(
        [3, 8, 12, 14]
            .into_iter()
            .map(|digits| rounded(side.middle(), digits)),
    );
    candidates
        .find(|value| side.contains(*value))
        .unwrap_or(side.middle())
}

/// `point` with its small coordinates at 0 or its digits rounded, then as it is. Newton's method
/// only creeps up on a multiple or singular root, and these are often round.
fn roundings(point: &[f64], scales: &[f64]) -> Vec<Vec<f64>> {
    /// The share of the scale below which a coordinate becomes 0, and the digits that the others
    /// keep.
    const ROUNDINGS: [(f64, Option<usize>); 5] = [
        (1e-3, Some(2)),
        (1e-3, Some(4)),
        (1e-3, None),
        (1e-7, None),
        (0.0, None),
    ];

    let mut all: Vec<Vec<f64>> = Vec::new();
    for (negligible, digits) in ROUNDINGS {
        let snap = |(x, scale): (&f64, &f64)| {
            if x.abs() < negligible * scale {
                0.0
            } else {
                digits.map_or(*x, |digits| rounded(*x, digits))
            }
        };
        all.push(point.iter().zip(scales).map(snap).collect());
    }
    all.dedup();
    all
}

/// How far from a root the equations still hold to within rounding, along their flattest direction.
/// `None` if that goes on and on: the root lies on a continuum.
fn extent(
    face: &mut Face,
    point: &[f64],
    leaks: &Leaks,
    proof_was_tried: bool,
) -> Option<Vec<f64>> {
    /// The least pivot of a scaled Jacobian that counts as regular, and the error of such a root.
    const REGULAR_PIVOT: f64 = 1e-4;
    const REGULAR_ERROR: f64 = 1e-9;
    /// Roots at both these distances, as shares of the size, make a continuum. They are not round,
    /// as true roots may be.
    const CONTINUUM_DISTANCES: [f64; 2] = [0.07, 0.013];
    const DISTANCES: [f64; 6] = [1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2];

    let n = point.len();
    let sizes = face.sizes(point);
    let radii = |share: f64| Some(sizes.iter().map(|size| share * size).collect());
    let (matrix, _) = equilibrated(face.jacobian(point), &sizes);

    let would_have_been_proved = proof_was_tried && n <= LARGEST_PROVED;
    if n == 0 || (n > 1 && !would_have_been_proved && is_regular(&matrix, REGULAR_PIVOT)) {
        return radii(REGULAR_ERROR);
    }

    let Some(direction) = flattest_direction(matrix) else {
        return radii(DISTANCES[1]);
    };
    let normal = DVector::from_fn(n, |k, _| direction[k] / sizes[k]);
    let along = |point: &[f64]| normal.iter().zip(point).map(|(w, x)| w * x).sum::<f64>();
    let mut holds_at = |distance: f64| {
        let start: Vec<f64> = (0..n)
            .map(|k| point[k] + distance * direction[k] * sizes[k])
            .collect();
        let stayed = |point: &[f64]| (along(point) - along(&start)).abs() < 0.1 * distance.abs();
        let reached = descend(face, &start, Some(&normal));
        roundings(&reached, &face.scales).iter().any(|candidate| {
            stayed(candidate)
                && face.vanishes(candidate)
                && !is_leaking(leaks, &face.state(candidate))
        })
    };

    for side in [1.0, -1.0] {
        if CONTINUUM_DISTANCES
            .into_iter()
            .all(|distance| holds_at(side * distance))
        {
            return None;
        }
    }
    let first_failure = DISTANCES
        .into_iter()
        .find(|&distance| !holds_at(distance) && !holds_at(-distance));
    radii(first_failure.unwrap_or(0.1))
}
