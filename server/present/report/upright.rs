//! Turning a photograph as its camera meant it. A phone stores a portrait on its side, and says so
//! in the picture's Exif data.

use std::io::Cursor;

use exif::{In, Reader, Tag};
use krilla::geom::Transform;

/// The Exif orientation, from 1 to 8.
#[derive(Clone, Copy)]
pub struct Orientation(u32);

impl Orientation {
    /// A picture that does not say is upright.
    pub fn of(picture: &[u8]) -> Self {
        let exif = Reader::new().read_from_container(&mut Cursor::new(picture));
        let stated = exif.ok().and_then(|exif| {
            let field = exif.get_field(Tag::Orientation, In::PRIMARY)?;
            field.value.get_uint(0)
        });
        Self(stated.unwrap_or(1))
    }

    /// The width and the height of the upright picture, from those of the stored one.
    pub fn upright_size(self, (across, down): (u32, u32)) -> (u32, u32) {
        match self.0 {
            5..=8 => (down, across),
            _ => (across, down),
        }
    }

    /// Takes the stored picture to the upright one, where both are drawn as a square of side 1.
    pub fn transform(self) -> Transform {
        match self.0 {
            2 => Transform::from_row(-1.0, 0.0, 0.0, 1.0, 1.0, 0.0),
            3 => Transform::from_row(-1.0, 0.0, 0.0, -1.0, 1.0, 1.0),
            4 => Transform::from_row(1.0, 0.0, 0.0, -1.0, 0.0, 1.0),
            5 => Transform::from_row(0.0, 1.0, 1.0, 0.0, 0.0, 0.0),
            6 => Transform::from_row(0.0, 1.0, -1.0, 0.0, 1.0, 0.0),
            7 => Transform::from_row(0.0, -1.0, -1.0, 0.0, 1.0, 1.0),
            8 => Transform::from_row(0.0, -1.0, 1.0, 0.0, 0.0, 1.0),
            _ => Transform::identity(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The start of a JPEG file whose Exif data hold only the orientation.
    fn jpeg_with(orientation: u8) -> Vec<u8> {
        let mut bytes = b"\xff\xd8\xff\xe1\0\x22Exif\0\0MM\0*\0\0\0\x08\0\x01".to_vec();
        bytes.extend([
            0x01,
            0x12,
            0,
            3,
            0,
            0,
            0,
            1,
            0,
            orientation,
            0,
            0,
            0,
            0,
            0,
            0,
        ]);
        bytes
    }

    #[test]
    fn a_phones_portrait_is_higher_than_wide() {
        assert_eq!(Orientation::of(&jpeg_with(6)).upright_size((4, 3)), (3, 4));
    }

    #[test]
    fn the_first_row_and_column_go_where_exif_says() {
        // The Exif standard names the sides on which the stored first row and column are shown.
        // These are the corners at which that row then starts and ends.
        let [top_left, top_right] = [(0.0, 0.0), (1.0, 0.0)];
        let [bottom_left, bottom_right] = [(0.0, 1.0), (1.0, 1.0)];
        let first_rows = [
            (top_left, top_right),
            (top_right, top_left),
            (bottom_right, bottom_left),
            (bottom_left, bottom_right),
            (top_left, bottom_left),
            (top_right, bottom_right),
            (bottom_right, top_right),
            (bottom_left, top_left),
        ];
        for (number, wanted) in (1..).zip(first_rows) {
            let turn = Orientation::of(&jpeg_with(number)).transform();
            let start = (turn.tx(), turn.ty());
            let end = (start.0 + turn.sx(), start.1 + turn.ky());
            assert_eq!((start, end), wanted, "orientation {number}");
        }
    }
}
