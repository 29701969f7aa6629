//! The cobweb of a map: the next value against the present one, with each orbit stepping between
//! that graph and the diagonal.

use super::{PhasePlot, START};
use crate::figure::axis::with_unit;
use crate::figure::{Axis, Figure, Ink, Role, Stroke};

/// More steps would fill the picture.
const MOST_STEPS: usize = 64;

impl PhasePlot<'_> {
    pub(super) fn cobweb(&self, axis: &Axis) -> Figure {
        let name = axis.name.as_str();
        let unit = self.glossary.unit(name);
        let next = Axis {
            name: "next".into(),
            title: Some(with_unit(&format!("next value, {name}(t+1)"), unit)),
            ..axis.clone()
        };
        let mut figure = Figure::new([axis.clone(), next]);

        let diagonal = axis.range.map(|x| [x, x]);
        figure.curve(
            diagonal.to_vec(),
            Ink::Frame,
            Stroke::Thin,
            Some("no change".into()),
        );

        for (index, track) in self.tracks.iter().enumerate() {
            let values: Vec<f64> = track
                .values([name], 1)
                .into_iter()
                .flatten()
                .take(MOST_STEPS)
                .map(|[x]| x)
                .collect();
            let web = values
                .windows(2)
                .flat_map(|pair| [[pair[0], pair[0]], [pair[0], pair[1]]]);

            let (ink, legend) = match &track.role {
                Role::Pinned(label) => (Ink::Pinned, label.as_str()),
                Role::Reduced => (Ink::Reduced, "reduced"),
                _ => (Ink::Series(0), "orbit"),
            };
            figure.curve(web.collect(), ink, track.stroke(1), Some(legend.into()));

            let is_on_top = index + 1 == self.tracks.len();
            if is_on_top && let Some(&start) = values.first() {
                figure.symbol([start, start], START, ink, "start");
            }
        }

        // The rate of a map is its change in one step.
        let graph = self.graph().iter().map(|&[x, change]| [x, x + change]);
        figure.curve(
            graph.collect(),
            Ink::Series(1),
            Stroke::Solid,
            Some(format!("{name}(t+1)")),
        );
        self.own_up(&mut figure, Some("the graph is"));

        self.add_equilibria(&mut figure, [name], |[x]| [x, x]);
        figure
    }
}
