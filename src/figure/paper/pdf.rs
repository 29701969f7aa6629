//! A page as PDF. Everything is a vector, and the text is real text in an embedded font.

use super::Paper;
use super::font::{advance, font, font_file, glyph_of};
use super::palette::Colour;
use super::shapes::{Shape, Text};
use crate::figure::{FigureError, Point};
use crate::workspace::printable;
use miniz_oxide::deflate::compress_to_vec_zlib;
use pdf_writer::types::{
    CidFontType, FontFlags, LineCapStyle, LineJoinStyle, SystemInfo, UnicodeCmap,
};
use pdf_writer::{Content, Filter, Name, Pdf, Rect, Ref, Str, TextStr};
use std::collections::BTreeMap;
use std::hash::BuildHasher;
use subsetter::GlyphRemapper;
use ttf_parser::{Face, GlyphId};

const CATALOGUE: Ref = Ref::new(1);
const PAGES: Ref = Ref::new(2);
const PAGE: Ref = Ref::new(3);
const CONTENT: Ref = Ref::new(4);
const INFORMATION: Ref = Ref::new(5);
const FONT: Ref = Ref::new(6);
const GLYPHS: Ref = Ref::new(7);
const DESCRIPTOR: Ref = Ref::new(8);
const FONT_FILE: Ref = Ref::new(9);
const TO_UNICODE: Ref = Ref::new(10);

const FONT_NAME: Name = Name(b"F1");
/// The text holds the numbers of glyphs, in no standard order.
const IDENTITY: SystemInfo = SystemInfo {
    registry: Str(b"Adobe"),
    ordering: Str(b"Identity"),
    supplement: 0,
};
/// PDF measures glyphs in thousandths of the font size.
const GLYPH_UNITS: f32 = 1000.0;
/// The thickness of upright strokes, which a viewer needs only to imitate a missing font.
const STEM: f32 = 90.0;
/// zlib's usual level.
const COMPRESSION: u8 = 6;

pub fn pdf(paper: &Paper, title: &str) -> Result<Vec<u8>, FigureError> {
    let mut page = Page {
        content: Content::new(),
        height: paper.size[1],
        font_size: paper.font_size,
        font: font().ok_or(FigureError::CannotDraw)?,
        glyphs: GlyphRemapper::new(),
        letters: BTreeMap::new(),
    };
    page.content.set_line_join(LineJoinStyle::RoundJoin);
    for shape in &paper.shapes {
        page.draw(shape);
    }

    let mut file = Pdf::new();
    file.set_version(1, 4);
    file.catalog(CATALOGUE).pages(PAGES);
    file.pages(PAGES).kids([PAGE]).count(1);
    file.document_info(INFORMATION)
        .title(TextStr(&printable(title)))
        .creator(TextStr("ecophase"));

    let [width, height] = paper.size.map(|side| side as f32);
    file.page(PAGE)
        .parent(PAGES)
        .media_box(Rect::new(0.0, 0.0, width, height))
        .contents(CONTENT)
        .resources()
        .fonts()
        .pair(FONT_NAME, FONT);

    page.embed_font(&mut file)?;
    let content = compress_to_vec_zlib(&page.content.finish(), COMPRESSION);
    file.stream(CONTENT, &content).filter(Filter::FlateDecode);
    Ok(file.finish())
}

struct Page {
    content: Content,
    height: f64,
    font_size: f64,
    font: &'static Face<'static>,
    /// The glyphs that are used, numbered afresh.
    glyphs: GlyphRemapper,
    /// The letter that each stands for, so that the text can be searched and copied.
    letters: BTreeMap<u16, char>,
}

impl Page {
    /// From the bottom left, to a hundredth of a point.
    fn place(&self, [x, y]: Point) -> [f32; 2] {
        [x, self.height - y].map(|length| (100.0 * length).round() as f32 / 100.0)
    }

    fn draw(&mut self, shape: &Shape) {
        match shape {
            Shape::Line {
                points,
                colour,
                width,
                dashes,
            } => {
                self.take_pen(*colour, *width, LineCapStyle::ButtCap, dashes);
                self.trace(points);
                self.content.stroke();
            }
            Shape::Dots { points, .. } if points.is_empty() => {}
            // A dot is a very short line with round ends.
            Shape::Dots {
                points,
                colour,
                radius,
            } => {
                self.take_pen(*colour, 2.0 * radius, LineCapStyle::RoundCap, &[]);
                for &[x, y] in points {
                    self.trace(&[[x, y], [x + 0.01, y]]);
                }
                self.content.stroke();
            }
            Shape::Area { points, colour } => self.fill(points, *colour),
            Shape::Block {
                corners: [[left, top], [right, bottom]],
                colour,
            } => {
                let corners = [[left, top], [right, top], [right, bottom], [left, bottom]];
                self.fill(&corners.map(|[x, y]| [*x, *y]), *colour);
            }
            Shape::Text(text) => self.write(text),
        }
    }

    fn take_pen(&mut self, colour: Colour, width: f64, cap: LineCapStyle, dashes: &[f64]) {
        let [red, green, blue] = shares_of(colour);
        self.content
            .set_stroke_rgb(red, green, blue)
            .set_line_width(width as f32)
            .set_line_cap(cap)
            .set_dash_pattern(dashes.iter().map(|length| *length as f32), 0.0);
    }

    fn trace(&mut self, points: &[Point]) {
        for (index, point) in points.iter().enumerate() {
            let [x, y] = self.place(*point);
            if index == 0 {
                self.content.move_to(x, y);
            } else {
                self.content.line_to(x, y);
            }
        }
    }

    fn fill(&mut self, points: &[Point], colour: Colour) {
        let [red, green, blue] = shares_of(colour);
        self.content.set_fill_rgb(red, green, blue);
        self.trace(points);
        self.content.fill_nonzero();
    }

    fn write(&mut self, text: &Text) {
        let mut codes = Vec::new();
        for letter in text.text.chars() {
            let glyph = self.glyphs.remap(glyph_of(self.font, letter).0);
            let known = if glyph == 0 { '\u{fffd}' } else { letter };
            self.letters.insert(glyph, known);
            codes.extend(glyph.to_be_bytes());
        }

        let (sine, cosine) = text.angle.to_radians().sin_cos();
        let lead = text.lead(self.font_size);
        let [x, y] = self.place([text.at[0] - lead * cosine, text.at[1] - lead * sine]);
        let [sine, cosine] = [sine, cosine].map(|part| (1e5 * part).round() as f32 / 1e5);

        let [red, green, blue] = shares_of(text.colour);
        self.content
            .set_fill_rgb(red, green, blue)
            .begin_text()
            .set_font(FONT_NAME, self.font_size as f32)
            .set_text_matrix([cosine, -sine, sine, cosine, x, y])
            .show(Str(&codes))
            .end_text();
    }

    /// Only the glyphs that are used go into the file.
    fn embed_font(&self, file: &mut Pdf) -> Result<(), FigureError> {
        let used: Vec<u16> = self.glyphs.remapped_gids().collect();
        let name = format!("{}+DejaVuSans", tag_of(&used));
        let name = Name(name.as_bytes());

        file.type0_font(FONT)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(GLYPHS)
            .to_unicode(TO_UNICODE);

        let width_of = |glyph: &u16| GLYPH_UNITS * advance(self.font, GlyphId(*glyph)) as f32;
        file.cid_font(GLYPHS)
            .subtype(CidFontType::Type2)
            .base_font(name)
            .system_info(IDENTITY)
            .font_descriptor(DESCRIPTOR)
            .cid_to_gid_map_predefined(Name(b"Identity"))
            .widths()
            .consecutive(0, used.iter().map(width_of));
        self.describe_font(file, name);

        let mut to_unicode = UnicodeCmap::new(Name(b"Letters"), IDENTITY);
        for (glyph, letter) in &self.letters {
            to_unicode.pair(*glyph, *letter);
        }
        file.cmap(TO_UNICODE, &to_unicode.finish());

        let subset =
            subsetter::subset(font_file(), 0, &self.glyphs).map_err(|_| FigureError::CannotDraw)?;
        file.stream(FONT_FILE, &compress_to_vec_zlib(&subset, COMPRESSION))
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), subset.len() as i32);
        Ok(())
    }

    fn describe_font(&self, file: &mut Pdf, name: Name) {
        let font = self.font;
        let scaled = |units: i16| GLYPH_UNITS * f32::from(units) / f32::from(font.units_per_em());
        let hull = font.global_bounding_box();
        let [left, bottom, right, top] =
            [hull.x_min, hull.y_min, hull.x_max, hull.y_max].map(scaled);

        file.font_descriptor(DESCRIPTOR)
            .name(name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(left, bottom, right, top))
            .italic_angle(0.0)
            .ascent(scaled(font.ascender()))
            .descent(scaled(font.descender()))
            .cap_height(scaled(font.capital_height().unwrap_or(font.ascender())))
            .stem_v(STEM)
            .font_file2(FONT_FILE);
    }
}

fn shares_of(colour: Colour) -> [f32; 3] {
    colour.map(|part| (f32::from(part) / 0.255).round() / 1000.0)
}

/// Six capitals that tell this subset from that of another figure in the same manuscript.
fn tag_of(glyphs: &[u16]) -> String {
    let hash = rustc_hash::FxBuildHasher.hash_one(glyphs);
    let capital = |byte: &u8| char::from(b'A' + byte % 26);
    hash.to_le_bytes()[..6].iter().map(capital).collect()
}
