use super::*;
use crate::model::testing::{seeded, system};
use crate::pages::{NamedView, Request, SheetMaker, draw_view};
use crate::solve::{Control, Problem};
use crate::stability::{Depth, equilibria, pilot_run};
use crate::words::shortened;
use crate::workspace::view::{Page, View};
use crate::workspace::{Document, Origin};
use proptest::prelude::*;

/// A chain of six levels with long names, whose densities fall by orders of magnitude.
pub const LONG_NAMES: &str = "
title: A lake with six species
model: |
  phytoplankton_edible' = phytoplankton_edible*(1 - phytoplankton_edible/3000)
  phytoplankton_inedible' = phytoplankton_inedible*(1 - phytoplankton_inedible/2900)
  zooplankton_daphnia' = 0.01*phytoplankton_edible - zooplankton_daphnia
  zooplankton_copepod' = 0.01*phytoplankton_inedible - zooplankton_copepod
  planktivorous_roach' = 0.01*zooplankton_daphnia - planktivorous_roach
  planktivorous_perch' = 0.01*zooplankton_copepod - planktivorous_perch
initial: {phytoplankton_edible: 100, phytoplankton_inedible: 900, planktivorous_roach: 0.1}
time: 20
names:
  phytoplankton_edible: {description: edible algae, unit: µg C/L}
  phytoplankton_inedible: {unit: µg C/L}
  t: {unit: days}
";

/// The `views` of a built-in workspace, or of one that is written out.
pub fn figures(workspace: &str, views: &str) -> Vec<Figure> {
    let document = if workspace.contains('\n') {
        Document::parse(workspace, Origin::New)
    } else {
        Document::open(workspace.as_ref())
    };
    let document = document.unwrap();

    let draw = |named: &NamedView| {
        let mut document = document.clone();
        let mut view = document.view();
        named.show_in(&mut document, &mut view).unwrap();
        let drawn = draw_view(&document, &view, Some([60, 20]), &Control::default());
        drawn.unwrap().figure
    };
    NamedView::list(views).unwrap().iter().map(draw).collect()
}

/// The title row and then the cells.
fn pane(figure: &Figure, columns: usize, rows: usize) -> String {
    let drawing = render(figure, columns, rows, Pen::default());
    let mut text: String = drawing.heading.iter().flat_map(|e| e.parts()).collect();
    for row in drawing.cells.chunks(columns) {
        text.push('\n');
        text.extend(row.iter().map(|cell| cell.symbol));
    }
    text
}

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
    assert_eq!(labels([0.0025, 0.02], true), "0.005 0.01 0.02");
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

#[test]
fn the_first_window_fits_the_orbit_and_the_equilibria() {
    let [phase] = &figures("rosenzweig-macarthur", "phase")[..] else {
        panic!()
    };
    // The saddle is at K = 2.2, and the orbit rises to about 1.25. The bounds are 5 and 4.
    assert_eq!(phase.axes[0].range, [0.0, 2.5]);
    assert!((1.25..1.5).contains(&phase.axes[1].range[1]));

    // A cycle counts, though a short run has not reached it.
    let short = "model: |\n  x' = x - y - x*(x^2 + y^2)\n  y' = x + y - y*(x^2 + y^2)\n\
                 initial: {x: 0.01, y: 0}\ntime: 1\nbounds: {x: [-4, 4], y: [-4, 4]}";
    for axis in &figures(short, "phase")[0].axes {
        assert!(axis.range.iter().all(|end| (1.0..2.0).contains(&end.abs())));
    }
}

#[test]
fn no_symbol_cuts_into_a_name_at_any_size() {
    let phase = figures("rosenzweig-macarthur", "phase").remove(0);
    for columns in (30..120).step_by(7) {
        for rows in 6..30 {
            let text = pane(&phase, columns, rows);
            for whole in ["◉", "▪"] {
                assert!(text.contains(whole), "{whole} in\n{text}");
            }
            assert_eq!(text.matches('\'').count(), text.matches("'=0").count());
            assert_eq!(text.matches("=0").count(), text.matches("'=0").count());
        }
    }
}

#[test]
fn every_series_is_named_or_counted_at_any_size() {
    let time = figures(LONG_NAMES, "time").remove(0);
    let names: Vec<&str> = time.series.iter().map(|one| one.name.as_str()).collect();

    for columns in (24..160).step_by(5) {
        for rows in 1..24 {
            let text = pane(&time, columns, rows);
            let short = shortened(&names, (columns / 4).max(10));
            let named = short.iter().filter(|name| text.contains(*name)).count();
            let lost = names.len() - named;
            assert!(
                lost == 0 || text.contains(&format!("+{lost} more")),
                "{text}"
            );
        }
    }
}

#[test]
fn shortened_names_stay_distinct() {
    let names = [
        "attack_rate_on_hares",
        "attack_rate_on_voles",
        "r",
        "n_12_adult",
        "n_13_adult",
    ];
    assert_eq!(
        shortened(&names, 10)[..3],
        ["atta…hares", "atta…voles", "r"]
    );
    for width in 0..22 {
        let mut short = shortened(&names, width);
        short.sort();
        short.dedup();
        assert_eq!(short.len(), names.len(), "{short:?}");
    }
}

#[test]
fn series_of_unlike_size_or_unit_get_panels_of_their_own() {
    let members = |figure: &Figure, most| -> Vec<Vec<usize>> {
        let strips = figure.strips(most).into_iter();
        strips.map(|strip| strip.members).collect()
    };
    let lake = figures(LONG_NAMES, "time").remove(0);
    assert_eq!(members(&lake, 6), [[0, 1], [2, 3], [4, 5]]);
    assert_eq!(members(&lake, 2), [vec![0, 1], vec![2, 3, 4, 5]]);
    assert!(lake.strips(6)[2].axes[1].range[1] < 1.0);

    let alike = figures("rosenzweig-macarthur", "time").remove(0);
    assert_eq!(members(&alike, 6), [[0, 1]]);
}

#[test]
fn a_slice_or_a_projection_says_so_at_any_size() {
    let lake = figures(LONG_NAMES, "phase").remove(0);
    for (columns, rows) in [(28, 4), (44, 11), (70, 18), (130, 30)] {
        assert!(pane(&lake, columns, rows).contains("projection, slice"));
    }
    assert!(lake.note.unwrap().contains("planktivorous_roach = 0.1"));

    let three = "model: |\n  x' = x*(1 - x)\n  y' = x - y\n  z' = y - z\n";
    assert_eq!(figures(three, "basins")[0].tags, ["slice"]);
    assert_eq!(figures(three, "phase:x:y:z")[0].tags, ["3-D"]);
    assert!(figures("competition", "phase")[0].tags.is_empty());
}

#[test]
fn stable_is_solid_and_unstable_dashed_for_cycles_too() {
    // An unstable cycle joins a stable one at m = −1/4, and shrinks to the origin at m = 0.
    let bautin = "model: |\n  q = x^2 + y^2\n  x' = x*(m + q - q^2) - y\n  \
                  y' = y*(m + q - q^2) + x\n\
                  parameters: {m: {value: -0.1, min: -0.5, max: 0.5}}\n\
                  bounds: {x: [-2, 2], y: [-2, 2]}";
    let diagram = figures(bautin, "branches").remove(0);
    let strokes: Vec<_> = diagram
        .curves
        .iter()
        .map(|curve| (curve.legend.as_deref().unwrap(), curve.stroke))
        .collect();
    assert_eq!(
        strokes,
        [
            ("unstable cycle", Stroke::Dashed),
            ("cycle", Stroke::Solid),
            ("unstable", Stroke::Dashed),
            ("stable", Stroke::Solid)
        ]
    );
}

#[test]
fn a_centre_is_drawn_as_neither_stable_nor_unstable() {
    let centre = "model: |\n  x' = a - y\n  y' = x - a\nparameters: {a: 1}";
    let diagram = figures(centre, "branches").remove(0);
    assert!(!diagram.curves.is_empty());
    assert!(diagram.curves.iter().all(|c| c.stroke == Stroke::Dotted));
}

#[test]
fn a_size_has_a_unit_or_is_in_points() {
    let size = |text: &str| {
        let size: Size = text.parse().ok()?;
        Some((
            size.width.round(),
            size.height.map(f64::round),
            size.has_unit,
        ))
    };
    assert_eq!(size("720x500"), Some((720.0, Some(500.0), false)));
    assert_eq!(size("7X3.5in"), Some((504.0, Some(252.0), true)));
    assert_eq!(size("25.4 mm × 5.08 cm"), Some((72.0, Some(144.0), true)));
    assert_eq!(size("85mm"), Some((241.0, None, true)));
    for bad in [
        "",
        "85x",
        "nanxinf",
        "-5x5",
        "3000x10",
        "5x5x5",
        "85x60furlongs",
    ] {
        assert_eq!(size(bad), None, "{bad}");
    }
}

#[test]
fn a_crowded_diagram_grows_in_parts_and_marks_what_changes_stability() {
    // Four species that do not interact: each enters at its own r, on every face.
    let apart = "model: |\n  x[i]' = x[i]*(r - i - x[i]) for i in 1..4\n\
                 parameters: {r: {value: 5, min: 0.3, max: 6}}";
    let document = Document::parse(apart, Origin::New).unwrap();
    let view = View {
        page: Page::Bifurcate,
        ..View::default()
    };

    let mut sheets = Vec::new();
    let request = Request::once(document, view, [0; 2]);
    let mut keep = |sheet| sheets.push(sheet);
    let filled = SheetMaker::default().fill(&request, &Control::default(), &mut keep);
    assert!(filled.is_ok());

    let first = &sheets[0];
    assert!(first.lines.is_empty() && !first.panels[0].figure.curves.is_empty());

    let whole = &sheets[sheets.len() - 1].panels[0].figure;
    let places: Vec<f64> = whole.marks.iter().map(|mark| mark.at[0].round()).collect();
    assert_eq!(places, [1.0, 2.0, 3.0, 4.0]);
    assert!(whole.note.as_ref().unwrap().contains("change stability"));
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
        figure.label_point([numbers[0], numbers[2]], text, text);
        figure.add_note(text);

        prop_assert!(figure.axes.iter().all(|axis| axis.range[0] < axis.range[1]));
        let drawing = render(&figure, columns, rows, Pen { ascii: false, colour: true });
        prop_assert_eq!(drawing.cells.len(), columns * rows);

        let curve = |pair: &[f64]| (text.into(), vec![[0.0, pair[0]], [1.0, pair[1]]]);
        let curves = numbers.chunks(2).map(curve);
        let mut several = named_curves(["t", ""], [false; 2], curves.collect());
        several.may_split = true;
        let drawing = render(&several, columns, rows, Pen::default());
        prop_assert_eq!(drawing.cells.len(), columns * rows);

        // An image is written or refused, and holds only numbers.
        for figure in [figure, several] {
            let svg = Print::new(Format::Svg).write(&[figure], "").unwrap_or_default();
            let svg = String::from_utf8(svg).unwrap();
            prop_assert!(!svg.contains("NaN") && !svg.contains("inf"));
        }
    }
}
