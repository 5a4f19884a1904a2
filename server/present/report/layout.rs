//! Flowing text and tables down A4 pages, in points.

use std::collections::BTreeSet;

use anyhow::Context;
use krilla::{geom::Size, image::Image};

use super::{
    Picture, Rendered,
    fonts::{FontFile, Fonts},
    marks::{
        BLUE, BODY, GREY, Mark, PAGE_HEIGHT, PAGE_WIDTH, RED, RULE, SMALL, TextStyle, write_pdf,
    },
};
use crate::model::attachment::AttachmentKind;

pub const LEFT: f32 = 50.0;
pub const WIDTH: f32 = PAGE_WIDTH - 2.0 * LEFT;
const TOP: f32 = 62.0;
const BOTTOM: f32 = PAGE_HEIGHT - 58.0;
const FOOTER: f32 = PAGE_HEIGHT - 34.0;

#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Centre,
    Right,
}

impl Align {
    /// How much of a width lies to the left of the point that is aligned.
    fn share(self) -> f32 {
        match self {
            Self::Left => 0.0,
            Self::Centre => 0.5,
            Self::Right => 1.0,
        }
    }
}

pub struct Column<'a> {
    title: &'a str,
    width: f32,
    align: Align,
}

impl<'a> Column<'a> {
    pub fn words(title: &'a str, width: f32) -> Self {
        Self {
            title,
            width,
            align: Align::Left,
        }
    }

    pub fn numbers(title: &'a str, width: f32) -> Self {
        Self {
            title,
            width,
            align: Align::Right,
        }
    }

    fn cell(&self, text: &'a str, style: TextStyle) -> Cell<'a> {
        Cell {
            text,
            width: self.width,
            align: self.align,
            style,
        }
    }
}

struct Cell<'a> {
    text: &'a str,
    width: f32,
    align: Align,
    style: TextStyle,
}

impl<'a> Cell<'a> {
    fn left(text: &'a str, width: f32, style: TextStyle) -> Self {
        Self {
            text,
            width,
            align: Align::Left,
            style,
        }
    }
}

pub struct Pages<'a> {
    full: Vec<Vec<Mark>>,
    current: Vec<Mark>,
    /// How far down the current page is filled.
    pub y: f32,
    fonts: Fonts<'a>,
    missing: BTreeSet<char>,
}

impl<'a> Pages<'a> {
    pub fn new(fallbacks: &'a [FontFile]) -> anyhow::Result<Self> {
        Ok(Self {
            full: Vec::new(),
            current: Vec::new(),
            y: TOP,
            fonts: Fonts::new(fallbacks)?,
            missing: BTreeSet::new(),
        })
    }

    pub fn add(&mut self, mark: Mark) {
        self.current.push(mark);
    }

    pub fn width_of(&self, text: &str, style: TextStyle) -> f32 {
        let ems: f32 = text
            .chars()
            .map(|character| self.fonts.width(character, style.bold))
            .sum();
        ems * style.size
    }

    pub fn write(&mut self, (x, y): (f32, f32), align: Align, text: &str, style: TextStyle) {
        let mut left = x - align.share() * self.width_of(text, style);
        let characters: Vec<(char, Option<usize>)> = text
            .chars()
            .map(|character| (character, self.fonts.find(character, style.bold)))
            .collect();
        for run in characters.chunk_by(|(_, a), (_, b)| a == b) {
            let (_, font) = run[0];
            let text: String = run.iter().map(|&(character, _)| character).collect();
            if font.is_none() {
                self.missing.extend(text.chars());
            }
            let width = self.width_of(&text, style);
            self.add(Mark::Text {
                at: (left, y),
                text,
                style,
                font: font.unwrap_or(0),
            });
            left += width;
        }
    }

    /// As large as fits the box, against the left or the right margin. Returns its height, and
    /// does not move down the page.
    pub fn picture(
        &mut self,
        picture: &Picture,
        align: Align,
        most_width: f32,
        most_height: f32,
    ) -> anyhow::Result<f32> {
        let data = picture.bytes.clone().into();
        let decoded = match picture.kind {
            AttachmentKind::Png => Image::from_png(data, true),
            _ => Image::from_jpeg(data, true),
        };
        let Ok(image) = decoded else {
            self.paragraph("The picture cannot be shown.", SMALL);
            return Ok(0.0);
        };
        let orientation = picture.orientation;
        let (across, down) = orientation.upright_size(image.size());
        let scale = (most_width / across as f32).min(most_height / down as f32);
        let size = Size::from_wh(across as f32 * scale, down as f32 * scale)
            .context("the picture is empty")?;
        let left = LEFT + align.share() * (WIDTH - size.width());
        self.add(Mark::Picture {
            top_left: (left, self.y),
            size,
            image,
            orientation,
        });
        Ok(size.height())
    }

    /// Starts a new page unless this much room is left.
    pub fn reserve(&mut self, height: f32) {
        if self.y + height > BOTTOM {
            self.turn_page();
        }
    }

    fn turn_page(&mut self) {
        self.full.push(std::mem::take(&mut self.current));
        self.y = TOP;
    }

    fn wrap(&self, text: &str, width: f32, style: TextStyle) -> Vec<String> {
        let mut lines = Vec::new();
        for line in text.replace('\t', " ").lines() {
            let mut rest = line;
            while self.width_of(rest, style) > width {
                // A word that is wider than the line is broken where the line ends.
                let fits = self.bytes_that_fit(rest, width, style);
                let end = rest[..fits].rfind(' ').map_or(fits, |space| space + 1);
                lines.push(rest[..end].to_string());
                rest = &rest[end..];
            }
            lines.push(rest.to_string());
        }
        lines
    }

    /// At least one character, so that wrapping always gets on.
    fn bytes_that_fit(&self, text: &str, width: f32, style: TextStyle) -> usize {
        let mut used = 0.0;
        for (at, character) in text.char_indices() {
            let end = at + character.len_utf8();
            used += self.width_of(&text[at..end], style);
            if used > width {
                return if at == 0 { end } else { at };
            }
        }
        text.len()
    }

    /// Cells side by side. A row of more than four lines may break across pages.
    fn row(&mut self, cells: &[Cell]) {
        let wrapped: Vec<Vec<String>> = cells
            .iter()
            .map(|cell| self.wrap(cell.text, cell.width - 6.0, cell.style))
            .collect();
        let lines = wrapped.iter().map(Vec::len).max().unwrap_or(0);
        let leading = 1.4 * cells.iter().map(|cell| cell.style.size).fold(0.0, f32::max);
        self.reserve(leading * lines.min(4) as f32);
        for line in 0..lines {
            self.reserve(leading);
            self.y += leading;
            let mut left = LEFT;
            for (cell, texts) in cells.iter().zip(&wrapped) {
                if let Some(text) = texts.get(line) {
                    let x = left + cell.align.share() * (cell.width - 8.0);
                    self.write((x, self.y - 3.0), cell.align, text, cell.style);
                }
                left += cell.width;
            }
        }
    }

    pub fn paragraph(&mut self, text: &str, style: TextStyle) {
        self.row(&[Cell::left(text, WIDTH, style)]);
        self.y += 3.0;
    }

    fn rule(&mut self) {
        self.y += 1.5;
        self.add(Mark::Line {
            points: vec![(LEFT, self.y), (LEFT + WIDTH, self.y)],
            width: 0.5,
            colour: RULE,
        });
        self.y += 1.5;
    }

    /// Kept on one page with the `following` points of what comes next.
    pub fn heading(&mut self, text: &str, following: f32) {
        self.y += 9.0;
        self.reserve(22.0 + following);
        self.paragraph(text, TextStyle::bold(11.0, BLUE));
    }

    /// A name with its value beside it.
    pub fn fact(&mut self, name: &str, value: impl ToString) {
        const NAME_WIDTH: f32 = 125.0;
        const NAME: TextStyle = TextStyle {
            colour: GREY,
            ..BODY
        };
        self.row(&[
            Cell::left(name, NAME_WIDTH, NAME),
            Cell::left(&value.to_string(), WIDTH - NAME_WIDTH, BODY),
        ]);
        self.y += 1.0;
    }

    pub fn fact_if_known(&mut self, name: &str, value: Option<impl ToString>) {
        if let Some(value) = value {
            self.fact(name, value);
        }
    }

    /// The columns' titles repeat on each new page.
    pub fn table(&mut self, columns: &[Column], rows: &[Vec<String>]) {
        let titles: Vec<Cell> = columns
            .iter()
            .map(|column| column.cell(column.title, TextStyle::bold(SMALL.size, GREY)))
            .collect();
        let mut titled_page = None;
        for row in rows {
            // The first row needs room for the titles too.
            self.reserve(if titled_page.is_none() { 50.0 } else { 26.0 });
            let page = Some(self.full.len());
            if titled_page != page {
                titled_page = page;
                self.row(&titles);
                self.rule();
            }
            let cells: Vec<Cell> = columns
                .iter()
                .zip(row)
                .map(|(column, text)| column.cell(text, BODY.sized(8.0)))
                .collect();
            self.row(&cells);
            self.rule();
        }
        self.y += 4.0;
    }

    /// Every page gets the title, the stamp if there is one, and "Page x of y".
    pub fn finish(mut self, title: &str, stamp: Option<&str>) -> anyhow::Result<Rendered> {
        self.turn_page();
        let pages = std::mem::take(&mut self.full);
        let count = pages.len();
        for (at, page) in pages.into_iter().enumerate() {
            self.current = page;
            let number = format!("Page {} of {count}", at + 1);
            self.write((LEFT, FOOTER), Align::Left, title, SMALL);
            self.write((LEFT + WIDTH, FOOTER), Align::Right, &number, SMALL);
            if let Some(stamp) = stamp {
                let style = TextStyle::bold(12.0, RED);
                self.write((PAGE_WIDTH / 2.0, 42.0), Align::Centre, stamp, style);
            }
            self.turn_page();
        }
        Ok(Rendered {
            pdf: write_pdf(title, self.full, &self.fonts.embedded)?,
            missing: self.missing,
        })
    }
}
