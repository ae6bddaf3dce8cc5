//! An open connection, as hyper's client takes it.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll};

use hyper::rt::{Read, ReadBufCursor, Write};
use hyper_util::client::legacy::connect::{Connected, Connection};

pub(super) struct Link<S> {
    /// Boxed, since TLS takes a kilobyte and hyper's futures hold dozens of copies, each a part of
    /// a page that a cold start must fault in.
    stream: Box<S>,
    /// Whether a proxy reads the requests, which must then name their whole URL.
    is_forwarded: bool,
}

impl<S> Link<S> {
    pub(super) fn new(stream: S) -> Self {
        Self {
            stream: Box::new(stream),
            is_forwarded: false,
        }
    }

    pub(super) fn forwarded(stream: S) -> Self {
        Self {
            is_forwarded: true,
            ..Self::new(stream)
        }
    }
}

impl<S: Connection> Connection for Link<S> {
    fn connected(&self) -> Connected {
        let connected = self.stream.connected();
        let is_forwarded = self.is_forwarded || connected.is_proxied();
        connected.proxy(is_forwarded)
    }
}

impl<S: Read + Unpin> Read for Link<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: ReadBufCursor<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(cx, buffer)
    }
}

impl<S: Write + Unpin> Write for Link<S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(cx, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write_vectored(cx, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}
