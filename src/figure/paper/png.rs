//! A figure as PNG, with its text drawn from the font that is built in.

use super::Paper;
use super::font::{advance, font, glyph_of};
use super::palette::Colour;
use super::shapes::{Shape, Text};
use crate::figure::size::POINTS_AN_INCH;
use crate::figure::{FigureError, Point};
use tiny_skia::{
    Color, FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Rect, Stroke, StrokeDash,
    Transform,
};
use ttf_parser::{Face, OutlineBuilder};

/// At four bytes each, these take 400 MB.
const MOST_MILLIONS_OF_PIXELS: u32 = 100;
const METRES_AN_INCH: f64 = 0.0254;

/// `density` is in dots to the inch. The file states it, and so opens at its true size.
pub fn png(paper: &Paper, density: f64) -> Result<Vec<u8>, FigureError> {
    let scale = density / POINTS_AN_INCH;
    let [width, height] = paper.size.map(|length| (length * scale).round());
    if width * height > 1e6 * f64::from(MOST_MILLIONS_OF_PIXELS) {
        let millions = MOST_MILLIONS_OF_PIXELS;
        return Err(FigureError::TooManyPixels { millions });
    }

    let mut image = Image {
        pixels: Pixmap::new(width as u32, height as u32).ok_or(FigureError::CannotDraw)?,
        page: Transform::from_scale(scale as f32, scale as f32),
        font: font().ok_or(FigureError::CannotDraw)?,
        font_size: paper.font_size,
    };
    image.pixels.fill(Color::WHITE);
    for shape in &paper.shapes {
        image.draw(shape);
    }
    encoded(&image.pixels, density).map_err(|_| FigureError::CannotDraw)
}

/// Without an alpha channel, which some publishers refuse.
fn encoded(pixels: &Pixmap, density: f64) -> Result<Vec<u8>, png::EncodingError> {
    let dots_a_metre = (density / METRES_AN_INCH).round() as u32;
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, pixels.width(), pixels.height());
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: dots_a_metre,
        yppu: dots_a_metre,
        unit: png::Unit::Meter,
    }));

    let mut colours = Vec::new();
    for pixel in pixels.data().chunks_exact(4) {
        colours.extend_from_slice(&pixel[..3]);
    }
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&colours)?;
    writer.finish()?;
    Ok(bytes)
}

struct Image {
    pixels: Pixmap,
    /// From points to pixels.
    page: Transform,
    font: &'static Face<'static>,
    font_size: f64,
}

impl Image {
    fn draw(&mut self, shape: &Shape) {
        match shape {
            Shape::Line {
                points,
                colour,
                width,
                dashes,
            } => self.draw_line(points, *colour, *width, dashes),
            Shape::Dots {
                points,
                colour,
                radius,
            } => {
                let dot = PathBuilder::from_circle(0.0, 0.0, *radius as f32);
                for [x, y] in points {
                    let place = self.page.pre_translate(*x as f32, *y as f32);
                    self.fill(dot.as_ref(), *colour, place);
                }
            }
            Shape::Area { points, colour } => self.fill(path(points).as_ref(), *colour, self.page),
            Shape::Block { corners, colour } => self.draw_block(*corners, *colour),
            Shape::Text(text) => self.draw_text(text),
        }
    }

    fn fill(&mut self, path: Option<&Path>, colour: Colour, place: Transform) {
        if let Some(path) = path {
            self.pixels
                .fill_path(path, &paint(colour), FillRule::Winding, place, None);
        }
    }

    fn draw_line(&mut self, points: &[Point], colour: Colour, width: f64, dashes: &[f64]) {
        let Some(path) = path(points) else { return };
        let stroke = Stroke {
            width: width as f32,
            line_join: LineJoin::Round,
            dash: StrokeDash::new(dashes.iter().map(|length| *length as f32).collect(), 0.0),
            ..Stroke::default()
        };
        self.pixels
            .stroke_path(&path, &paint(colour), &stroke, self.page, None);
    }

    /// Its corners go on whole pixels, so that its sides are sharp.
    fn draw_block(&mut self, corners: [Point; 2], colour: Colour) {
        let pixel = |length: f64| (length as f32 * self.page.sx).round();
        let [[left, top], [right, bottom]] = corners.map(|corner| corner.map(pixel));
        if let Some(block) = Rect::from_ltrb(left, top, right, bottom) {
            self.pixels
                .fill_rect(block, &paint(colour), Transform::identity(), None);
        }
    }

    fn draw_text(&mut self, text: &Text) {
        let [x, y] = text.at.map(|length| length as f32);
        let baseline = self.page.pre_translate(x, y).pre_rotate(text.angle as f32);
        let scale = self.font_size as f32 / f32::from(self.font.units_per_em());

        let mut along = -text.lead(self.font_size);
        for letter in text.text.chars() {
            let glyph = glyph_of(self.font, letter);
            let mut outline = Outline(PathBuilder::new());
            self.font.outline_glyph(glyph, &mut outline);

            // A font's vertical axis points up.
            let place = baseline
                .pre_translate(along as f32, 0.0)
                .pre_scale(scale, -scale);
            self.fill(outline.0.finish().as_ref(), text.colour, place);
            along += self.font_size * advance(self.font, glyph);
        }
    }
}

fn paint([red, green, blue]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 255);
    paint
}

fn path(points: &[Point]) -> Option<Path> {
    let ([x, y], rest) = points.split_first()?;
    let mut path = PathBuilder::new();
    path.move_to(*x as f32, *y as f32);
    for [x, y] in rest {
        path.line_to(*x as f32, *y as f32);
    }
    path.finish()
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
