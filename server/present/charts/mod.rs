//! Charts as plain data. Pages and reports draw from the same description.

pub mod cell;
pub mod compare;
mod cross_section;
pub mod orientation;
pub mod production;
pub mod session;
pub mod test_site;

use serde::Serialize;

use crate::present::views::thinning::Curve;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Axis {
    /// In hertz.
    Frequency,
    /// In milliseconds since 1970.
    Date,
    /// Names, one to a position, from the first series' labels.
    Category,
}

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Style {
    Line,
    /// A thin line, for one of many.
    Faint,
    Limit,
    /// A line to read others against, such as a mean.
    Guide,
    Markers,
    /// The area from `low` up to `y`.
    Band,
}

#[derive(Serialize)]
pub struct Series {
    pub name: String,
    pub style: Style,
    /// An index into the palette; grey without one.
    pub colour: Option<usize>,
    pub x: Vec<f64>,
    pub y: Vec<Option<f64>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub low: Vec<Option<f64>>,
    /// Belongs to another series of its name, and has no entry of its own in the legend.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub follows: bool,
    /// Per point: what hovering shows, and where a click leads.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<String>,
}

/// A range of x that is marked and named.
#[derive(Serialize)]
pub struct Shade {
    pub from: f64,
    pub to: f64,
    pub label: String,
}

#[derive(Serialize)]
pub struct Chart {
    pub axis: Axis,
    pub x_label: String,
    pub y_label: String,
    pub series: Vec<Series>,
    pub shades: Vec<Shade>,
    /// Fitted to the data without one.
    pub y_range: Option<[f64; 2]>,
}

impl Chart {
    pub fn new(axis: Axis, x_label: &str, y_label: &str) -> Self {
        Self {
            axis,
            x_label: x_label.into(),
            y_label: y_label.into(),
            series: Vec::new(),
            shades: Vec::new(),
            y_range: None,
        }
    }

    pub fn spectrum(y_label: &str) -> Self {
        Self::new(Axis::Frequency, "Frequency (MHz)", y_label)
    }

    pub fn with(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    pub fn json(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }
}

impl Series {
    pub fn curve(name: &str, style: Style, curve: Curve) -> Self {
        Self {
            name: name.into(),
            style,
            colour: None,
            x: curve.frequency_hz,
            y: curve.values,
            low: Vec::new(),
            follows: false,
            labels: Vec::new(),
            links: Vec::new(),
        }
    }

    /// A y that is not finite leaves a gap.
    pub fn points(name: &str, style: Style, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (frequency_hz, values) = points
            .into_iter()
            .map(|(x, y)| (x, y.is_finite().then_some(y)))
            .unzip();
        Self::curve(
            name,
            style,
            Curve {
                frequency_hz,
                values,
            },
        )
    }

    /// Each point with what hovering shows and where a click leads.
    pub fn linked(
        name: &str,
        style: Style,
        points: impl IntoIterator<Item = ((f64, f64), String, String)>,
    ) -> Self {
        let (points, labels, links): (Vec<_>, _, _) = points.into_iter().collect();
        Self {
            labels,
            links,
            ..Self::points(name, style, points)
        }
    }

    /// Level lines across a range of x, under one name.
    pub fn levels(name: &str, style: Style, (from, to): (f64, f64), levels: &[f64]) -> Self {
        // The gap after each line keeps it from being joined to the next.
        let ends = levels
            .iter()
            .flat_map(|&y| [(from, y), (to, y), (to, f64::NAN)]);
        Self::points(name, style, ends)
    }

    pub fn coloured(self, colour: usize) -> Self {
        Self {
            colour: Some(colour),
            ..self
        }
    }
}
