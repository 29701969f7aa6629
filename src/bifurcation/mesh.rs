//! A closed curve as polynomials of degree 4 on a mesh of the period, which is scaled to 1.

use std::sync::LazyLock;

pub const DEGREE: usize = 4;
const FEWEST_INTERVALS: usize = 16;
const MOST_INTERVALS: usize = 400;
/// This share of the need for intervals is added evenly, so that no stretch is left bare …
const EVEN_SHARE: f64 = 0.15;
/// … and this much more, so that a constant curve has a mesh too.
const LEAST_NEED: f64 = 1e-9;

/// A factor for each node of an interval, both ends included.
pub type Weights = [f64; DEGREE + 1];

/// The Lagrange polynomials of an interval's evenly spaced nodes, at one place in it.
pub struct Basis {
    pub values: Weights,
    /// By the share of the interval.
    pub slopes: Weights,
}

impl Basis {
    pub fn at(share: f64) -> Basis {
        // The polynomial of `node` has a linear factor for each other node, at which it is 0.
        let others = |node: usize| (0..=DEGREE).filter(move |&other| other != node);
        let gap = |node: usize, other: usize| node as f64 - other as f64;
        let factor =
            |node: usize, other: usize| (share * DEGREE as f64 - other as f64) / gap(node, other);

        // The product rule, with one term for each factor.
        let term = |node: usize, derived: usize| {
            let rest = others(node).filter(|&other| other != derived);
            let product: f64 = rest.map(|other| factor(node, other)).product();
            product * DEGREE as f64 / gap(node, derived)
        };
        let slope = |node: usize| others(node).map(|derived| term(node, derived)).sum();

        Basis {
            values: values_at(share),
            slopes: std::array::from_fn(slope),
        }
    }
}

/// The values of the Lagrange polynomials, written out since every change of mesh needs thousands.
#[inline]
pub fn values_at(share: f64) -> Weights {
    let [a, b, c, d, e] = [0.0, 1.0, 2.0, 3.0, 4.0].map(|node| share * DEGREE as f64 - node);
    [
        b * c * (d * e) / 24.0,
        a * c * (d * e) / -6.0,
        a * b * (d * e) / 4.0,
        a * b * (c * e) / -6.0,
        a * b * (c * d) / 24.0,
    ]
}

pub struct GaussPoint {
    /// In the quadrature of an interval of length 1.
    pub weight: f64,
    pub basis: Basis,
}

/// The nodes and the weights of Gauss–Legendre quadrature on [−1, 1].
const GAUSS_LEGENDRE: [(f64, f64); DEGREE] = [
    (-0.861_136_311_594_052_6, 0.347_854_845_137_453_8),
    (-0.339_981_043_584_856_3, 0.652_145_154_862_546_1),
    (0.339_981_043_584_856_3, 0.652_145_154_862_546_1),
    (0.861_136_311_594_052_6, 0.347_854_845_137_453_8),
];

/// The places in each interval at which the differential equation must hold.
pub static GAUSS: LazyLock<[GaussPoint; DEGREE]> = LazyLock::new(|| {
    GAUSS_LEGENDRE.map(|(node, weight)| GaussPoint {
        weight: 0.5 * weight,
        basis: Basis::at(0.5 + 0.5 * node),
    })
});

/// A curve on a mesh is a list of `width` coordinates for each node. It leaves out the last node,
/// which is the first.
#[derive(Clone, Debug)]
pub struct Mesh {
    /// The ends of the intervals, from 0 to 1.
    pub ends: Vec<f64>,
    pub width: usize,
}

impl Mesh {
    pub fn even(intervals: usize, width: usize) -> Mesh {
        let ends = (0..=intervals)
            .map(|k| k as f64 / intervals as f64)
            .collect();
        Mesh { ends, width }
    }

    pub fn intervals(&self) -> usize {
        self.ends.len() - 1
    }

    pub fn nodes(&self) -> usize {
        DEGREE * self.intervals()
    }

    pub fn length(&self, interval: usize) -> f64 {
        self.ends[interval + 1] - self.ends[interval]
    }

    /// The share of the period at each node.
    pub fn phases(&self) -> impl Iterator<Item = f64> {
        (0..self.nodes()).map(|node| {
            let interval = node / DEGREE;
            self.ends[interval] + self.length(interval) * (node % DEGREE) as f64 / DEGREE as f64
        })
    }

    /// Σ weightₗ·(node l of the interval).
    #[inline(always)]
    fn combine(&self, curve: &[f64], interval: usize, weights: &Weights, out: &mut [f64]) {
        let width = out.len();
        let inner = &curve[interval * DEGREE * width..][..DEGREE * width];
        let is_last = interval + 1 == self.intervals();
        let next = if is_last { 0 } else { interval + 1 };
        let end = &curve[next * DEGREE * width..][..width];

        for k in 0..width {
            let mut sum = 0.0;
            for node in 0..DEGREE {
                sum += weights[node] * inner[node * width + k];
            }
            out[k] = sum + weights[DEGREE] * end[k];
        }
    }

    /// Σ weightₗ·(node l) for each of these sets of weights, in one interval after another.
    pub fn in_each_interval(&self, curve: &[f64], places: &[Weights]) -> Vec<f64> {
        // A constant width unrolls the loops.
        match self.width {
            2 => self.combine_all(2, curve, places),
            3 => self.combine_all(3, curve, places),
            width => self.combine_all(width, curve, places),
        }
    }

    #[inline(always)]
    fn combine_all(&self, width: usize, curve: &[f64], places: &[Weights]) -> Vec<f64> {
        let mut sums = vec![0.0; self.intervals() * places.len() * width];
        for (interval, within) in sums.chunks_exact_mut(places.len() * width).enumerate() {
            for (weights, sum) in places.iter().zip(within.chunks_exact_mut(width)) {
                self.combine(curve, interval, weights, sum);
            }
        }
        sums
    }

    /// The curve's position at a share of the period.
    pub fn at(&self, curve: &[f64], phase: f64) -> Vec<f64> {
        self.at_each(curve, [phase].into_iter())
    }

    /// One position after another. It is quickest if the phases rise by little.
    pub fn at_each(&self, curve: &[f64], phases: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut positions = Vec::with_capacity(phases.size_hint().0 * self.width);
        let mut interval = 0;

        for phase in phases {
            if !(self.ends[interval]..self.ends[interval + 1]).contains(&phase) {
                let ends_passed = self.ends.partition_point(|end| *end <= phase);
                interval = ends_passed.clamp(1, self.intervals()) - 1;
            }
            let share = (phase - self.ends[interval]) / self.length(interval);
            let first = positions.len();
            positions.resize(first + self.width, 0.0);
            self.combine(curve, interval, &values_at(share), &mut positions[first..]);
        }
        positions
    }

    /// This mesh twice over, for two laps.
    pub fn doubled(&self) -> Mesh {
        let mut ends = Vec::new();
        for lap in [0.0, 1.0] {
            ends.extend(
                self.ends[..self.intervals()]
                    .iter()
                    .map(|end| 0.5 * (lap + end)),
            );
        }
        ends.push(1.0);
        Mesh {
            ends,
            width: self.width,
        }
    }

    /// A mesh on which h·|u⁽⁵⁾|^(1/5) is about `coarseness` everywhere, with u in units of `sizes`.
    /// That spreads the error evenly over the intervals (de Boor 1973).
    pub fn adapted(&self, curve: &[f64], sizes: &[f64], coarseness: f64) -> Mesh {
        let needs = self.needs(curve, sizes);
        let total: f64 = needs.iter().sum();
        if !total.is_finite() {
            return self.clone();
        }

        let most = (2 * self.intervals()).clamp(FEWEST_INTERVALS, MOST_INTERVALS);
        let wanted = ((total / coarseness).ceil() as usize).clamp(FEWEST_INTERVALS, most);

        // Each new interval takes an equal part of the total need.
        let mut ends = vec![0.0];
        let mut need_before = 0.0;
        for (interval, need) in needs.iter().enumerate() {
            while ends.len() < wanted {
                let need_at_end = total * ends.len() as f64 / wanted as f64;
                let is_within = need_at_end <= need_before + need;
                if !is_within {
                    break;
                }
                ends.push(
                    self.ends[interval]
                        + self.length(interval) * (need_at_end - need_before) / need,
                );
            }
            need_before += need;
        }
        ends.push(1.0);
        Mesh {
            ends,
            width: self.width,
        }
    }

    /// h·|u⁽⁵⁾|^(1/5) for each interval, with an even part added. The fifth derivative is estimated
    /// from the jumps of the fourth between neighbouring intervals.
    fn needs(&self, curve: &[f64], sizes: &[f64]) -> Vec<f64> {
        let count = self.intervals();
        let fourths = self.fourth_derivatives(curve, sizes);
        let fourth = |interval: usize| &fourths[interval * self.width..][..self.width];

        let fifth_between = |a: usize, b: usize| {
            let jumps = fourth(a).iter().zip(fourth(b)).map(|(x, y)| (x - y).abs());
            jumps.fold(0.0, f64::max) * 2.0 / (self.length(a) + self.length(b))
        };
        let need = |interval: usize| {
            let ahead = fifth_between(interval, (interval + 1) % count);
            let behind = fifth_between(interval, (interval + count - 1) % count);
            self.length(interval) * ahead.max(behind).powf(0.2)
        };
        let mut needs: Vec<f64> = (0..count).map(need).collect();

        let even_part = EVEN_SHARE * needs.iter().sum::<f64>() + LEAST_NEED;
        for (interval, need) in needs.iter_mut().enumerate() {
            *need += even_part * self.length(interval);
        }
        needs
    }

    /// They are constant on each interval, and are given in units of `sizes`.
    fn fourth_derivatives(&self, curve: &[f64], sizes: &[f64]) -> Vec<f64> {
        let mut differences = self.in_each_interval(curve, &[[1.0, -4.0, 6.0, -4.0, 1.0]]);

        for (interval, node) in differences.chunks_exact_mut(self.width).enumerate() {
            let per_spacing = (DEGREE as f64 / self.length(interval)).powi(4);
            for (difference, size) in node.iter_mut().zip(sizes) {
                *difference = *difference / size * per_spacing;
            }
        }
        differences
    }
}
