//! What the routes that export a spreadsheet share.

use super::{download, prelude::*};
use crate::{
    base::error::Error,
    present::table::{Table, TableFormat},
};

/// Of an exported list. Narrow the filter, or page through the JSON, for more.
const MOST_EXPORTED_ROWS: usize = 200_000;
/// A longer list waits for room, as the longest one would.
const MOST_ROWS_UNQUEUED: usize = 2000;
const BYTES_PER_ROW: usize = 800;
pub const ROWS_PER_QUERY: u32 = 1000;

pub async fn spreadsheet(
    archive: &Archive,
    name: String,
    format: TableFormat,
    table: impl FnOnce() -> Table + Send + 'static,
) -> Result<Response> {
    let bytes = archive
        .queues
        .compute(move || Ok(table().write(format)?))
        .await?;
    let file_name = format!("{name}.{format}");
    Ok(download(&file_name, format.media_type(), bytes))
}

/// Every page of a list.
pub async fn all_pages<T, F: Future<Output = Result<Page<T>>>>(
    archive: &Archive,
    page_after: impl Fn(Option<String>) -> F,
) -> Result<Vec<T>> {
    let mut items = Vec::new();
    let mut after = None;
    loop {
        let page = page_after(after).await?;
        items.extend(page.items);
        if page.next.is_none() {
            return Ok(items);
        }
        if items.len() >= MOST_EXPORTED_ROWS {
            return Err(Error::TooLarge(format!(
                "an export holds at most {MOST_EXPORTED_ROWS} rows; narrow the filter"
            )));
        }
        if items.len() >= MOST_ROWS_UNQUEUED {
            archive
                .queues
                .reserve(MOST_EXPORTED_ROWS * BYTES_PER_ROW)
                .await?;
        }
        after = page.next;
    }
}
