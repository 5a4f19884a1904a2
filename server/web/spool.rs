//! Sending a long reply from a temporary file, so that a slow client holds no memory.

use std::{
    fs::File,
    io::{self, Read, Seek, Write},
};

use axum::{
    body::{Body, Bytes, HttpBody},
    extract::Request,
    http::header,
    middleware::Next,
    response::Response,
};
use futures_util::stream;
use tokio::task::spawn_blocking;

use crate::{archive::Archive, base::error::Result};

const LONGEST_IN_MEMORY: u64 = 2 << 20;
const CHUNK: u64 = 256 << 10;

/// Gives the request a reservation of its own, which is held until the reply has left memory.
pub async fn bound_memory(
    mut archive: Archive,
    mut request: Request,
    next: Next,
) -> Result<Response> {
    archive.queues = archive.queues.for_one_request();
    request.extensions_mut().insert(archive.clone());
    let response = next.run(request).await;
    let length = response.body().size_hint().exact().unwrap_or(0);
    if length <= LONGEST_IN_MEMORY || !archive.queues.has_reserved().await {
        return Ok(response);
    }

    let (mut parts, body) = response.into_parts();
    parts.headers.insert(header::CONTENT_LENGTH, length.into());
    let bytes = axum::body::to_bytes(body, usize::MAX)
        .await
        .map_err(anyhow::Error::from)?;
    let body = spawn_blocking(move || match write_out(&bytes) {
        Ok(file) => Body::from_stream(stream::try_unfold(file, next_chunk)),
        // Reading must go on when the disk is full.
        Err(_) => Body::from(bytes),
    });
    let body = body.await.map_err(anyhow::Error::from)?;
    Ok(Response::from_parts(parts, body))
}

/// The file has no name, and is gone once it is closed.
fn write_out(bytes: &[u8]) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    file.write_all(bytes)?;
    file.rewind()?;
    Ok(file)
}

async fn next_chunk(file: File) -> io::Result<Option<(Bytes, File)>> {
    spawn_blocking(move || {
        let mut chunk = Vec::with_capacity(CHUNK as usize);
        (&file).take(CHUNK).read_to_end(&mut chunk)?;
        Ok((!chunk.is_empty()).then(|| (chunk.into(), file)))
    })
    .await?
}
