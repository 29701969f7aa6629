//! A figure as PNG, with its text drawn from the font that is built in.

use super::Point;
use super::font::{TEXT_SIZE, font, glyph_of, text_width};
use super::palette::Colour;
use super::paper::{Anchor, Paper, Shape, Text};
use tiny_skia::{
    Color, FillRule, LineJoin, Paint, PathBuilder, Pixmap, Rect, Stroke, StrokeDash, Transform,
};
use ttf_parser::{Face, OutlineBuilder};

/// Pixels to a point: a figure 720 points wide has 300 dots to the inch at 18 cm.
const DENSITY: f32 = 3.0;

/// `None` if no image of this size can be made.
pub fn png(paper: &Paper) -> Option<Vec<u8>> {
    let font = font()?;
    let [width, height] = paper.size.map(|length| (length as f32 * DENSITY) as u32);
    let mut image = Pixmap::new(width, height)?;
    image.fill(Color::WHITE);

    for shape in &paper.shapes {
        match shape {
            Shape::Line {
                points,
                colour,
                width,
                dashes,
            } => draw_line(&mut image, points, *colour, *width, dashes),
            Shape::Dots {
                points,
                colour,
                radius,
            } => draw_dots(&mut image, points, *colour, *radius),
            Shape::Block { corners, colour } => draw_block(&mut image, *corners, *colour),
            Shape::Text(text) => draw_text(&mut image, text, &font),
        }
    }
    image.encode_png().ok()
}

/// From points to pixels.
fn page() -> Transform {
    Transform::from_scale(DENSITY, DENSITY)
}

fn paint([red, green, blue]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 255);
    paint
}

fn draw_line(image: &mut Pixmap, points: &[Point], colour: Colour, width: f64, dashes: &[f64]) {
    let Some(([x, y], rest)) = points.split_first() else {
        return;
    };
    let mut path = PathBuilder::new();
    path.move_to(*x as f32, *y as f32);
    for [x, y] in rest {
        path.line_to(*x as f32, *y as f32);
    }
    let Some(path) = path.finish() else { return };

    let stroke = Stroke {
        width: width as f32,
        line_join: LineJoin::Round,
        dash: StrokeDash::new(dashes.iter().map(|length| *length as f32).collect(), 0.0),
        ..Stroke::default()
    };
    image.stroke_path(&path, &paint(colour), &stroke, page(), None);
}

fn draw_dots(image: &mut Pixmap, points: &[Point], colour: Colour, radius: f64) {
    let Some(dot) = PathBuilder::from_circle(0.0, 0.0, radius as f32) else {
        return;
    };
    for [x, y] in points {
        let place = page().pre_translate(*x as f32, *y as f32);
        image.fill_path(&dot, &paint(colour), FillRule::Winding, place, None);
    }
}

/// Its corners go on whole pixels, so that no seam shows between neighbours.
fn draw_block(image: &mut Pixmap, corners: [Point; 2], colour: Colour) {
    let pixel = |length: f64| (length as f32 * DENSITY).round();
    let [[left, top], [right, bottom]] = corners.map(|corner| corner.map(pixel));
    if let Some(block) = Rect::from_ltrb(left, top, right, bottom) {
        image.fill_rect(block, &paint(colour), Transform::identity(), None);
    }
}

fn draw_text(image: &mut Pixmap, text: &Text, font: &Face) {
    let [x, y] = text.at;
    let degrees = if text.upright { -90.0 } else { 0.0 };
    let baseline = page().pre_translate(x as f32, y as f32).pre_rotate(degrees);
    let scale = TEXT_SIZE as f32 / f32::from(font.units_per_em());

    let share_before = match text.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => 0.5,
        Anchor::End => 1.0,
    };
    let mut along = -share_before * text_width(font, &text.text);

    for letter in text.text.chars() {
        let mut outline = Outline(PathBuilder::new());
        font.outline_glyph(glyph_of(font, letter), &mut outline);
        if let Some(path) = outline.0.finish() {
            // A font's vertical axis points up.
            let place = baseline
                .pre_translate(along as f32, 0.0)
                .pre_scale(scale, -scale);
            image.fill_path(&path, &paint(text.colour), FillRule::Winding, place, None);
        }
        along += text_width(font, &letter.to_string());
    }
}

/// Passes a letter's outline from ttf-parser to tiny-skia.
struct Outline(PathBuilder);

impl OutlineBuilder for Outline {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to(x, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to(x, y);
    }

    fn quad_to(&mut self, control_x: f32, control_y: f32, x: f32, y: f32) {
        self.0.quad_to(control_x, control_y, x, y);
    }

    fn curve_to(
        &mut self,
        first_x: f32,
        first_y: f32,
        second_x: f32,
        second_y: f32,
        x: f32,
        y: f32,
    ) {
        self.0.cubic_to(first_x, first_y, second_x, second_y, x, y);
    }

    fn close(&mut self) {
        self.0.close();
    }
}
