//! Multipart bodies (RFC 2046, 5.1), as byte ranges of the original.

use std::ops::Range;

use memchr::memchr_iter;

use super::{
    SipError,
    message::{Entity, MOST_PARTS, split_line},
    syntax::parameter,
};
use crate::identity::strip_prefix_any_case;

const DEEPEST: usize = 3;

pub struct Part<'a> {
    pub entity: Entity<'a>,
    /// From its delimiter up to the next.
    pub span: Range<usize>,
}

pub struct Multipart<'a> {
    pub boundary: &'a [u8],
    /// The declared boundary is not in the body, so this is the one that is.
    pub is_guessed: bool,
    pub parts: Vec<Part<'a>>,
    /// Where the closing delimiter starts.
    pub close: Option<usize>,
}

impl Multipart<'_> {
    /// What comes before the first delimiter, which a receiver ignores.
    pub fn preamble<'b>(&self, body: &'b [u8]) -> &'b [u8] {
        &body[..self.parts.first().map(|part| part.span.start).or(self.close).unwrap_or(0)]
    }

    /// Whether the SDP is there, since its part has lost its delimiter.
    pub fn has_stray_sdp(&self, body: &[u8]) -> bool {
        self.preamble(body).split(|byte| *byte == b'\n').any(|line| line.trim_ascii() == b"v=0")
    }
}

impl<'a> Entity<'a> {
    pub fn has_type(&self, prefix: &str) -> bool {
        self.get("Content-Type").is_some_and(|kind| strip_prefix_any_case(kind, prefix).is_some())
    }

    pub fn content_id(&self) -> Option<&str> {
        self.get("Content-ID").map(|id| id.trim_matches(['<', '>', ' ']))
    }

    /// None if it is not multipart, or has no delimiter to be found.
    pub fn multipart(&self) -> Result<Option<Multipart<'a>>, SipError> {
        let body = self.content;
        if !self.has_type("multipart/")
            || self
                .get("Content-Encoding")
                .is_some_and(|coding| !coding.eq_ignore_ascii_case("identity"))
        {
            return Ok(None);
        }
        // Each line that starts with two hyphens, and the rest of it.
        let dashed = || {
            let starts = [0].into_iter().chain(memchr_iter(b'\n', body).map(|end| end + 1));
            starts.filter_map(|start| {
                Some((start, split_line(body[start..].strip_prefix(b"--")?).0.trim_ascii_end()))
            })
        };
        let declared = self
            .get("Content-Type")
            .and_then(|kind| parameter(kind, "boundary"))
            .unwrap_or_default()
            .as_bytes();
        let is_boundary = |text: &[u8]| {
            (1..=70).contains(&text.len())
                && text.iter().all(|byte| matches!(byte, b' '..=b'~') && !b"\"\\".contains(byte))
        };
        let opening = |(_, text): (usize, &'a [u8])| {
            Some(text)
                .filter(|text| *text == declared)
                .or(text.strip_suffix(b"--").filter(|text| *text == declared))
        };
        let found = dashed()
            .find_map(opening)
            .filter(|text| !text.is_empty())
            .or_else(|| dashed().map(|(_, text)| text).find(|text| is_boundary(text)));
        let Some(boundary) = found else { return Ok(None) };

        let mut multipart = Multipart {
            boundary,
            is_guessed: boundary != declared,
            parts: Vec::new(),
            close: None,
        };
        let mut starts = Vec::new();
        for (start, text) in dashed() {
            match text.strip_prefix(boundary) {
                Some(b"") if starts.len() == MOST_PARTS => return Err(SipError::TooManyParts),
                Some(b"") => starts.push(start),
                Some(b"--") => {
                    multipart.close = Some(start);
                    break;
                }
                _ => {}
            }
        }
        let ends = starts.iter().skip(1).copied().chain([multipart.close.unwrap_or(body.len())]);
        for (start, end) in starts.iter().copied().zip(ends) {
            let bytes = split_line(&body[start..end]).1;
            let entity =
                Entity::parse(bytes).unwrap_or(Entity { fields: Vec::new(), content: bytes });
            multipart.parts.push(Part { entity, span: start..end });
        }
        Ok(Some(multipart))
    }

    /// The parts within it that are not multipart themselves. None if it is not multipart.
    pub fn leaves(&self) -> Result<Option<Vec<Entity<'a>>>, SipError> {
        self.leaves_within(DEEPEST)
    }

    fn leaves_within(&self, depth: usize) -> Result<Option<Vec<Entity<'a>>>, SipError> {
        let Some(multipart) = self.multipart()?.filter(|_| depth > 0) else { return Ok(None) };
        let mut leaves = Vec::new();
        for Part { entity, .. } in multipart.parts {
            leaves.extend(entity.leaves_within(depth - 1)?.unwrap_or_else(|| vec![entity]));
            if leaves.len() > MOST_PARTS {
                return Err(SipError::TooManyParts);
            }
        }
        Ok(Some(leaves))
    }
}
