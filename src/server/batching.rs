//! Sends all that a connection has to say in one write.
//!
//! HTTP/2 flushes after each large frame, so an answer and its trailers would take a system call and
//! a packet each, and those are most of what a call costs.

use std::{
    future::poll_fn,
    io::{self, IoSlice},
    pin::{Pin, pin},
    sync::Arc,
    task::{Context, Poll},
};

use parking_lot::Mutex;
use tokio::io::{AsyncRead, AsyncWrite, BufWriter, ReadBuf};

pub trait Stream: AsyncRead + AsyncWrite + Unpin + Send {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send> Stream for T {}

/// A stream that ignores flushes. Whatever writes to it must be run by [`Batching::drive`].
#[derive(Clone)]
pub struct Batching(Arc<Mutex<BufWriter<Box<dyn Stream>>>>);

impl Batching {
    /// With a capacity of 0, writes go straight through.
    pub fn new(stream: Box<dyn Stream>, capacity: usize) -> Self {
        Self(Arc::new(Mutex::new(BufWriter::with_capacity(capacity, stream))))
    }

    fn flush(&self, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut *self.0.lock()).poll_flush(context)
    }

    /// Flushes each time that the writer has done all it can, or one turn of the scheduler later if
    /// it `expects_more`. It ends when the writer has and all is sent, or when the stream is broken.
    pub async fn drive(&self, writer: impl Future, expects_more: impl Fn() -> bool) {
        let (mut writer, mut has_ended, mut has_waited) = (pin!(writer), false, false);
        poll_fn(|context| {
            has_ended = has_ended || writer.as_mut().poll(context).is_ready();
            has_waited = !has_waited && expects_more() && !self.0.lock().buffer().is_empty();
            if has_waited {
                context.waker().wake_by_ref();
                return Poll::Pending;
            }
            match self.flush(context) {
                Poll::Ready(result) if has_ended || result.is_err() => Poll::Ready(()),
                _ => Poll::Pending,
            }
        })
        .await;
    }
}

impl AsyncRead for Batching {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut *self.0.lock()).poll_read(context, buffer)
    }
}

impl AsyncWrite for Batching {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut *self.0.lock()).poll_write(context, bytes)
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut *self.0.lock()).poll_write_vectored(context, slices)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut *self.0.lock()).poll_shutdown(context)
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};

    use super::*;

    #[tokio::test]
    async fn every_byte_reaches_a_slow_reader_in_order_and_none_waits_for_more() {
        for (capacity, expects_more) in [(0, false), (16, true), (4096, false), (4096, true)] {
            let (ours, mut theirs) = duplex(7);
            let (stream, sent) = (Batching::new(Box::new(ours), capacity), Vec::from_iter(0..=255));
            let mut own = stream.clone();
            let writer = async {
                for piece in sent.chunks(11) {
                    own.write_all(piece).await.unwrap();
                }
                let answer = own.read_u8().await.unwrap();
                own.write_all(&[answer; 10]).await.unwrap();
            };
            let reader = async {
                let (mut first, mut last) = ([0; 256], [0; 10]);
                theirs.read_exact(&mut first).await.unwrap();
                theirs.write_u8(42).await.unwrap();
                theirs.read_exact(&mut last).await.unwrap();
                assert_eq!((&first[..], last), (&sent[..], [42; 10]));
            };
            tokio::join!(stream.drive(writer, || expects_more), reader);
        }
    }
}
