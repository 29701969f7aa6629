//! A figure as SVG. Its text stays text, in whichever plain sans-serif font the reader has.

use super::Paper;
use super::palette::Colour;
use super::shapes::{Anchor, Shape, Text};
use crate::figure::Point;

const NAMESPACE: &str = "http://www.w3.org/2000/svg";
const FONTS: &str = "DejaVu Sans, Helvetica, Arial, sans-serif";
const BACKGROUND: &str = r#"<rect width="100%" height="100%" fill="white"/>"#;

/// If it `has_unit`, its size is in points. Otherwise a viewer takes a point for a pixel.
pub fn svg(paper: &Paper, has_unit: bool) -> String {
    let [width, height] = paper.size.map(hundredths);
    let unit = if has_unit { "pt" } else { "" };
    let size =
        format!(r#"width="{width}{unit}" height="{height}{unit}" viewBox="0 0 {width} {height}""#);
    let font_size = paper.font_size;
    let style = format!(r#"font-family="{FONTS}" font-size="{font_size}" stroke-linejoin="round""#);

    let mut svg = format!("<svg xmlns=\"{NAMESPACE}\" {size} {style}>\n{BACKGROUND}\n");
    for shape in &paper.shapes {
        svg += &element(shape);
        svg += "\n";
    }
    svg + "</svg>\n"
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Line {
            points,
            colour,
            width,
            dashes,
        } => {
            let pen = pen(*colour, *width);
            let dashes = dash_attribute(dashes);
            let points = listed(points, "", " ");
            format!(r#"<polyline fill="none" {pen}{dashes} points="{points}"/>"#)
        }
        Shape::Dots {
            points,
            colour,
            radius,
        } => {
            // A dot is a very short line with round ends, so that one path holds them all.
            let pen = pen(*colour, 2.0 * radius);
            let path = listed(points, "M", "h.01");
            format!(r#"<path {pen} stroke-linecap="round" d="{path}"/>"#)
        }
        Shape::Area { points, colour } => {
            let fill = hex(*colour);
            let points = listed(points, "", " ");
            format!(r#"<polygon fill="{fill}" points="{points}"/>"#)
        }
        Shape::Block {
            corners: [[left, top], [right, bottom]],
            colour,
        } => {
            let fill = hex(*colour);
            let path = format!("M{left:.2},{top:.2}H{right:.2}V{bottom:.2}H{left:.2}z");
            format!(r#"<path fill="{fill}" shape-rendering="crispEdges" d="{path}"/>"#)
        }
        Shape::Text(text) => text_element(text),
    }
}

fn text_element(text: &Text) -> String {
    let [x, y] = text.at;
    let turn = if text.angle == 0.0 {
        String::new()
    } else {
        format!(" rotate({})", hundredths(text.angle))
    };
    let transform = format!("translate({x:.2},{y:.2}){turn}");
    let anchor = match text.anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let fill = hex(text.colour);
    let words = escaped(&text.text);
    format!(r#"<text transform="{transform}" fill="{fill}" text-anchor="{anchor}">{words}</text>"#)
}

fn pen(colour: Colour, width: f64) -> String {
    format!(
        r#"stroke="{}" stroke-width="{}""#,
        hex(colour),
        hundredths(width)
    )
}

fn hundredths(length: f64) -> f64 {
    (100.0 * length).round() / 100.0
}

fn dash_attribute(dashes: &[f64]) -> String {
    if dashes.is_empty() {
        return String::new();
    }
    let lengths: Vec<String> = dashes.iter().map(|x| hundredths(*x).to_string()).collect();
    format!(r#" stroke-dasharray="{}""#, lengths.join(" "))
}

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn listed(points: &[Point], before: &str, after: &str) -> String {
    points
        .iter()
        .map(|[x, y]| format!("{before}{x:.2},{y:.2}{after}"))
        .collect()
}

/// XML has no way at all to write U+FFFE and U+FFFF.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace(['\u{fffe}', '\u{ffff}'], "?")
}
