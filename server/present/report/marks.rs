//! What can stand on a page, and how pages of it become a PDF. Lengths are in points.

use anyhow::Context;
use krilla::{
    Document,
    color::rgb,
    geom::{PathBuilder, Point, Size, Transform},
    image::Image,
    metadata::Metadata,
    num::NormalizedF32,
    page::PageSettings,
    paint::{Fill, Stroke},
    surface::Surface,
    text::{Font, TextDirection},
};

/// A4.
pub const PAGE_WIDTH: f32 = 595.0;
pub const PAGE_HEIGHT: f32 = 842.0;

pub type Colour = [u8; 3];
pub const INK: Colour = [26, 32, 42];
pub const GREY: Colour = [90, 100, 114];
pub const RULE: Colour = [214, 219, 226];
pub const BLUE: Colour = [0, 114, 178];
pub const GREEN: Colour = [0, 140, 100];
pub const PURPLE: Colour = [170, 80, 150];
pub const AMBER: Colour = [200, 150, 0];
pub const RED: Colour = [171, 54, 0];

#[derive(Clone, Copy)]
pub struct TextStyle {
    pub size: f32,
    pub bold: bool,
    pub colour: Colour,
}

pub const BODY: TextStyle = TextStyle {
    size: 8.5,
    bold: false,
    colour: INK,
};
pub const SMALL: TextStyle = TextStyle {
    size: 7.5,
    bold: false,
    colour: GREY,
};

impl TextStyle {
    pub const fn bold(size: f32, colour: Colour) -> Self {
        Self {
            size,
            bold: true,
            colour,
        }
    }

    pub const fn sized(self, size: f32) -> Self {
        Self { size, ..self }
    }
}

/// Each point is its x from the left edge of the page, and its y from the top.
pub enum Mark {
    Text {
        at: (f32, f32),
        text: String,
        style: TextStyle,
        /// Its position among the document's fonts.
        font: usize,
    },
    Picture {
        top_left: (f32, f32),
        size: Size,
        image: Image,
        orientation: super::upright::Orientation,
    },
    Line {
        points: Vec<(f32, f32)>,
        width: f32,
        colour: Colour,
    },
    Area {
        points: Vec<(f32, f32)>,
        colour: Colour,
        opacity: f32,
    },
}

pub fn write_pdf(title: &str, pages: Vec<Vec<Mark>>, fonts: &[Font]) -> anyhow::Result<Vec<u8>> {
    let mut document = Document::new();
    document.set_metadata(Metadata::new().title(title.into()).creator("Septum".into()));
    for marks in pages {
        let size = PageSettings::from_wh(PAGE_WIDTH, PAGE_HEIGHT).context("A4 is a page size")?;
        let mut page = document.start_page_with(size);
        let mut surface = page.surface();
        for mark in marks {
            draw(&mut surface, mark, fonts);
        }
    }
    document
        .finish()
        .map_err(|error| anyhow::anyhow!("cannot write the PDF: {error:?}"))
}

fn draw(surface: &mut Surface, mark: Mark, fonts: &[Font]) {
    match mark {
        Mark::Picture {
            top_left: (x, y),
            size,
            image,
            orientation,
        } => {
            let square = Size::from_wh(1.0, 1.0).expect("a side of 1 is a valid size");
            surface.push_transform(&Transform::from_row(
                size.width(),
                0.0,
                0.0,
                size.height(),
                x,
                y,
            ));
            surface.push_transform(&orientation.transform());
            surface.draw_image(image, square);
            surface.pop();
            surface.pop();
        }
        Mark::Text {
            at,
            text,
            style,
            font,
        } => {
            surface.set_stroke(None);
            surface.set_fill(fill(style.colour, 1.0));
            let start = Point::from_xy(at.0, at.1);
            let font = fonts[font].clone();
            surface.draw_text(start, font, style.size, &text, false, TextDirection::Auto);
        }
        Mark::Line {
            points,
            width,
            colour,
        } => {
            surface.set_fill(None);
            surface.set_stroke(Some(stroke(colour, width)));
            draw_path(surface, &points);
        }
        Mark::Area {
            points,
            colour,
            opacity,
        } => {
            surface.set_fill(fill(colour, opacity));
            surface.set_stroke(None);
            draw_path(surface, &points);
        }
    }
}

fn draw_path(surface: &mut Surface, points: &[(f32, f32)]) {
    let Some((&(x, y), rest)) = points.split_first() else {
        return;
    };
    let mut path = PathBuilder::new();
    path.move_to(x, y);
    for &(x, y) in rest {
        path.line_to(x, y);
    }
    if let Some(path) = path.finish() {
        surface.draw_path(&path);
    }
}

fn fill([red, green, blue]: Colour, opacity: f32) -> Option<Fill> {
    Some(Fill {
        paint: rgb::Color::new(red, green, blue).into(),
        opacity: NormalizedF32::new(opacity)?,
        ..Fill::default()
    })
}

fn stroke([red, green, blue]: Colour, width: f32) -> Stroke {
    Stroke {
        paint: rgb::Color::new(red, green, blue).into(),
        width,
        // A mitred corner would draw a narrow peak higher than it is.
        miter_limit: 1.0,
        ..Stroke::default()
    }
}
