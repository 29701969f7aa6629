use super::font::{TEXT_SIZE, text_width};
use super::shapes::{Frame, Shape, Text};
use super::{Paper, lines};
use crate::figure::tests::{LONG_NAMES, figures};
use crate::figure::{Axis, Figure, FigureError, Format, Ink, MarkKind, PEN_UP, Print, Stroke};

fn print(format: Format, size: &str) -> Print {
    Print {
        size: size.parse().ok(),
        ..Print::new(format)
    }
}

fn texts(paper: &Paper) -> Vec<&Text> {
    let texts = paper.shapes.iter().filter_map(|shape| match shape {
        Shape::Text(text) => Some(text),
        _ => None,
    });
    texts.collect()
}

fn words(figures: &[Figure]) -> Vec<String> {
    let paper = Print::new(Format::Svg).paper(figures, "").unwrap();
    texts(&paper).iter().map(|text| text.text.clone()).collect()
}

/// Squares that cover a text from its baseline to the top of its capitals, however it is turned.
fn cover(text: &Text, font_size: f64) -> Vec<Frame> {
    let (sine, cosine) = text.angle.to_radians().sin_cos();
    let side = 0.7 * font_size;
    let length = text_width(&text.text) * font_size / TEXT_SIZE;
    let count = (length / side).ceil().max(1.0);

    let square = |k: usize| {
        let share = k as f64 / count;
        let along = 0.5 * side + share * (length - side).max(0.0) - text.lead(font_size);
        let x = text.at[0] + along * cosine + 0.5 * side * sine;
        let y = text.at[1] + along * sine - 0.5 * side * cosine;
        Frame::around([x, y], [side; 2])
    };
    (0..=count as usize).map(square).collect()
}

#[track_caller]
fn assert_legible(paper: &Paper) {
    let page = Frame::around(paper.size.map(|side| side / 2.0), paper.size);
    let texts = texts(paper);
    let covers: Vec<_> = texts.iter().map(|t| cover(t, paper.font_size)).collect();

    for (i, own) in covers.iter().enumerate() {
        let text = &texts[i].text;
        assert!(own.iter().all(|part| page.contains(*part)), "{text} is cut");
        for (j, other) in covers[..i].iter().enumerate() {
            let touch = own.iter().any(|a| other.iter().any(|b| a.overlaps(*b)));
            assert!(
                !touch,
                "{text} is over {} at {:?}",
                texts[j].text, paper.size
            );
        }
    }
}

#[test]
fn no_text_overprints_another_or_leaves_the_page() {
    let solid = "phase:phytoplankton_edible:phytoplankton_inedible:planktivorous_roach";
    for (workspace, views) in [
        (LONG_NAMES, format!("phase,time,{solid}").as_str()),
        ("logistic-map", "phase,branches"),
        ("arditi-ginzburg", "phase"),
        ("may-leonard", "phase"),
        ("lynx-and-hare", "phase,time"),
        ("weather", "runs,distribution"),
    ] {
        let figures = figures(workspace, views);
        let title = "A title that is long enough to need a second line in a narrow column";

        for size in ["", "85mm", "85x60mm", "120x150mm", "400x300"] {
            for figure in figures.chunks(1) {
                assert_legible(&print(Format::Svg, size).paper(figure, title).unwrap());
            }
        }
        assert_legible(
            &print(Format::Svg, "180x140mm")
                .paper(&figures, title)
                .unwrap(),
        );
    }
}

#[test]
fn labels_in_a_crowd_find_room_or_are_left_to_the_legend() {
    let mut figure = Figure::new(["a", "x"].map(|name| Axis::new(name, [0.0, 1.0], false)));
    for k in 0..60 {
        figure.label_point([1.0 - 0.9_f64.powi(k), 0.99], "PD", "period doubling");
    }
    let figures = [figure];
    assert_legible(&Print::new(Format::Svg).paper(&figures, "").unwrap());

    let words = words(&figures);
    assert!(words.iter().filter(|word| *word == "PD").count() > 20);
    assert!(words.contains(&"period doubling".into()));
}

#[test]
fn every_symbol_and_curve_is_in_the_legend() {
    for workspace in ["competition", "allee", "lynx-and-hare", "own-lyapunov"] {
        let figures = figures(workspace, "phase");
        let figure = &figures[0];
        let words = words(&figures);

        let marks = figure.marks.iter().chain(&figure.backdrop);
        for mark in marks.filter(|mark| mark.kind == MarkKind::Symbol) {
            assert!(words.contains(mark.meaning.as_ref().unwrap()), "{mark:?}");
        }
        let curves = figure.curves.iter().filter(|c| !c.points.is_empty());
        for name in curves.filter_map(|curve| curve.legend.as_ref()) {
            assert!(words.contains(&figure.wording(name).into()), "{name}");
        }
    }
}

#[test]
fn axes_have_descriptions_and_units_and_a_box_has_ticks() {
    let lake = words(&figures(LONG_NAMES, "phase,time")).join(" ");
    for label in [
        "edible algae, phytoplankton_edible (µg C/L)",
        "time, t (days)",
        "(a)",
        "(b)",
    ] {
        assert!(lake.contains(label), "{label} in {lake}");
    }

    let line = "model: |\n  x' = 1\n  y' = 20\n  z' = 300\ninitial: {x: 0, y: 0, z: 0}\ntime: 9";
    let solid = words(&figures(line, "phase:x:y:z"));
    for label in ["x", "y", "z", "4", "100", "2000"] {
        assert!(solid.contains(&label.into()), "{label} in {solid:?}");
    }

    // No tick of x stands where it would say that z starts at 0.
    let raised = line.replace("z: 0", "z: 5000");
    let solid = words(&figures(&raised, "phase:x:y:z"));
    assert_eq!(
        solid.iter().filter(|word| *word == "0").count(),
        1,
        "{solid:?}"
    );
}

#[test]
fn the_ticks_of_an_axis_share_one_notation() {
    let ticks = |range, log| {
        let words = words(&[Figure::new([Axis::new("", range, log), Axis::blank()])]);
        words.join(" ")
    };
    assert_eq!(
        ticks([-0.5, 1.0], false),
        "−0.4 −0.2 0.0 0.2 0.4 0.6 0.8 1.0"
    );
    assert_eq!(ticks([0.0, 2e5], false), "0 50000 100000 150000 200000");
    assert_eq!(ticks([0.0, 2e9], false), "0 5×10⁸ 10⁹ 1.5×10⁹ 2×10⁹");
    assert_eq!(ticks([1e-6, 0.01], true), "10⁻⁶ 10⁻⁵ 10⁻⁴ 10⁻³ 10⁻²");
}

#[test]
fn unstable_branches_that_coincide_keep_their_gaps() {
    let mut figure = Figure::new(["a", "x"].map(|name| Axis::new(name, [0.0, 1.0], false)));
    let twice = vec![[0.0, 0.0], [1.0, 0.5], PEN_UP, [0.9, 0.45], [0.1, 0.05]];
    let crossing = vec![PEN_UP, [0.5, 0.0], [0.5, 1.0]];
    figure.curve(
        [twice, crossing].concat(),
        Ink::Unstable,
        Stroke::Dashed,
        None,
    );

    let frame = Frame::around([0.0; 2], [400.0; 2]);
    let pieces = lines::pieces(&figure.curves[0], &figure.strips(1)[0], frame);
    let ends = |line: &Vec<[f64; 2]>| [line[0], line[line.len() - 1]].map(|at| at.map(f64::round));
    assert_eq!(
        pieces.iter().map(ends).collect::<Vec<_>>(),
        [
            [[-200.0, 200.0], [200.0, 0.0]],
            [[0.0, 200.0], [0.0, -200.0]]
        ]
    );
}

#[test]
fn each_format_has_the_size_and_the_font_that_are_asked_for() {
    let figures = figures("competition", "phase");
    let file = |format| {
        let print = Print {
            font_size: Some(7.0),
            density: Some(100.0),
            ..print(format, "4x3in")
        };
        print.write(&figures, "λ (and \\ more").unwrap()
    };

    let svg = String::from_utf8(file(Format::Svg)).unwrap();
    assert!(svg.contains(r#"width="288pt" height="216pt""#) && svg.contains(r#"font-size="7""#));

    let png = file(Format::Png);
    let reader = png::Decoder::new(std::io::Cursor::new(png))
        .read_info()
        .unwrap();
    assert_eq!(reader.info().size(), (400, 300));
    assert_eq!(reader.info().pixel_dims.unwrap().xppu, 3937);

    let pdf = file(Format::Pdf);
    let text = String::from_utf8_lossy(&pdf);
    // λ is U+03BB, and can be searched for.
    for part in [
        "/MediaBox [0 0 288 216]",
        "/FontFile2",
        "+DejaVuSans",
        "<03BB>",
    ] {
        assert!(text.contains(part), "{part}");
    }
    assert!(!text.contains("/Image") && pdf.len() < 50_000);
}

#[test]
fn what_cannot_be_written_is_refused() {
    let figures = figures("logistic", "phase,time");
    let large_text = Print {
        font_size: Some(40.0),
        ..print(Format::Pdf, "85x60mm")
    };
    for (print, error) in [
        (large_text, FigureError::NoRoom { font_size: 40.0 }),
        (print(Format::Csv, ""), FigureError::PanelsInCsv),
        (print(Format::Text, "85x60mm"), FigureError::TextWithUnit),
        (
            print(Format::Png, "27x27in"),
            FigureError::TooManyPixels { millions: 100 },
        ),
    ] {
        assert_eq!(print.write(&figures, ""), Err(error));
    }
}
