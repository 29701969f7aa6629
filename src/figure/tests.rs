use super::*;
use crate::model::testing::{seeded, system};
use crate::solve::{Control, Problem};
use crate::stability::{Depth, equilibria, pilot_run};
use proptest::prelude::*;

fn portrait(text: &str, range: [f64; 2]) -> Portrait {
    let problem = Problem::new(system(text, ""), &[0.3, 0.4], 10.0).within(&[range; 2]);
    let control = Control::default();
    let found = equilibria(
        &problem,
        &pilot_run(&problem, &control),
        Depth::Quick,
        &control,
    )
    .ok();

    let axes = ["x", "y"].map(|name| Axis::new(name, range, false));
    Portrait::new(&problem, &axes, [80, 24], found.as_ref(), &control)
}

fn drawn(points: &[Point]) -> impl Iterator<Item = &Point> + Clone {
    points.iter().filter(|point| !point[0].is_nan())
}

#[test]
fn a_nullcline_has_every_branch_and_nothing_else() {
    let branches: [fn(&Point) -> f64; 4] = [
        |p| p[0],
        |p| p[0] - 1.0,
        |p| p[1] - 0.5,
        |p| p[0].hypot(p[1]) - 1.5,
    ];
    let portrait = portrait(
        "x' = x*(x - 1)^2*(y - 0.5)*(x^2 + y^2 - 2.25)\ny' = 1",
        [0.0, 2.0],
    );
    let points = drawn(&portrait.nullclines[0]);
    assert!(
        points
            .clone()
            .all(|point| branches.iter().any(|branch| branch(point).abs() < 1e-3))
    );
    for branch in branches {
        let on_it: Vec<&Point> = points
            .clone()
            .filter(|point| branch(point).abs() < 1e-3)
            .collect();
        assert!(
            on_it
                .iter()
                .any(|a| on_it.iter().any(|b| (a[0] - b[0]).hypot(a[1] - b[1]) > 1.9))
        );
    }
    assert!(portrait.nullclines[1].is_empty());
}

#[test]
fn no_nullcline_crosses_a_pole_or_a_jump() {
    let portrait = portrait("x' = 1/(x - 1) - y\ny' = if(x > 0.7, 1, -1)", [-2.0, 2.0]);
    assert!(drawn(&portrait.nullclines[0]).count() > 50);
    assert!(drawn(&portrait.nullclines[0]).all(|[x, y]| (y * (x - 1.0) - 1.0).abs() < 1e-2));
    assert!(
        portrait.nullclines[0]
            .windows(2)
            .all(|pair| (pair[0][1] - pair[1][1]).is_nan() || (pair[0][1] - pair[1][1]).abs() < 0.2)
    );
    assert!(portrait.nullclines[1].is_empty());
}

#[test]
fn separatrices_follow_the_known_manifolds() {
    let portrait = portrait("x' = x + y^2\ny' = -y", [-1.0, 1.0]);
    let mut in_window = drawn(&portrait.separatrices).filter(|[x, y]| x.abs().max(y.abs()) <= 1.0);
    assert!(in_window.all(|[x, y]| y.abs() < 1e-9 || (x + y * y / 3.0).abs() < 1e-3));
    assert!(
        drawn(&portrait.separatrices).any(|[_, y]| *y > 1.0)
            && drawn(&portrait.separatrices).any(|[x, _]| *x > 1.0)
    );
}

#[test]
fn ticks_are_round() {
    let labels = |range, log| {
        Axis::new("", range, log)
            .ticks(5)
            .into_iter()
            .map(|(_, label)| label)
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(labels([-0.03, 0.33], false), "0 0.1 0.2 0.3");
    assert_eq!(labels([0.0, 2e9], false), "0 5e8 1e9 1.5e9 2e9");
    assert_eq!(labels([1e-250, 1.0], true), "1e-200 1e-100 1");
}

#[test]
fn a_figure_is_drawn_with_its_axes() {
    let mut figure = Figure::new([
        Axis::new("x", [0.0, 2.0], false),
        Axis::new("y", [0.0, 1.0], false),
    ]);
    figure.curve(
        vec![[-2.0, -1.0], [4.0, 2.0]],
        Ink::Series(0),
        Stroke::Solid,
        None,
    );
    figure.mark([2.0, 0.0], '@', Ink::Stable);
    let rows: Vec<String> = render(
        &figure,
        17,
        5,
        Pen {
            ascii: true,
            colour: false,
        },
    )
    .cells
    .chunks(17)
    .map(|row| row.iter().map(|cell| cell.symbol).collect())
    .collect();
    assert_eq!(
        rows,
        [
            "   1┤         ***",
            "  y │      ***   ",
            " 0.5┤   ***      ",
            "   0┤***        @",
            "    └0─────1──2 x"
        ]
    );
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_numbers_at_any_size_fill_exactly_the_space_given(
        numbers in prop::collection::vec(prop::num::f64::ANY, 8),
        columns in 0..40usize,
        rows in 0..20usize,
        log: bool,
    ) {
        let across = Axis::new("x", [numbers[0], numbers[1]], log);
        let up = Axis::fitted("a long name", numbers.iter().copied(), log);
        let mut figure = Figure::new([across, up]);

        let points = numbers.chunks(2).map(|pair| [pair[0], pair[1]]).collect();
        figure.curve(points, Ink::Reduced, Stroke::Dashed, None);
        let text = "a mark that is far too long for the picture";
        figure.mark([numbers[0], numbers[2]], text, Ink::Series(1));

        prop_assert!(figure.axes.iter().all(|axis| axis.range[0] < axis.range[1]));
        let drawing = render(&figure, columns, rows, Pen { ascii: false, colour: true });
        prop_assert_eq!(drawing.cells.len(), columns * rows);
    }
}
