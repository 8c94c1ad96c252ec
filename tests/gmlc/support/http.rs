//! HTTP/1.1 by hand, so that a test controls every byte that it sends.

use std::io::{self, BufRead, BufReader, Read, Write};

use serde_json::Value;

pub struct Reply {
    pub status: u16,
    /// In lower case.
    pub head: String,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.text());
        serde_json::from_slice(&self.body).unwrap()
    }
}

/// Reads the head and the body of a request or a response.
pub fn read_message(stream: &mut impl BufRead) -> io::Result<(String, Vec<u8>)> {
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") {
        if stream.read_line(&mut head)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
    }
    let length = head
        .to_lowercase()
        .lines()
        .find_map(|line| line.strip_prefix("content-length:")?.trim().parse().ok());
    let mut body = vec![0; length.unwrap_or(0)];
    stream.read_exact(&mut body)?;
    Ok((head, body))
}

pub fn exchange(
    stream: &mut (impl Read + Write),
    line: &str,
    headers: &[(&str, &str)],
    body: &[u8],
) -> io::Result<Reply> {
    let headers: String =
        headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
    let head = format!(
        "{line} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {}\r\n{headers}\r\n",
        body.len()
    );
    // A server that refuses a large body may answer before it has been sent.
    let sent = stream.write_all(&[head.as_bytes(), body].concat());
    let (head, body) =
        read_message(&mut BufReader::new(stream)).map_err(|cause| sent.err().unwrap_or(cause))?;
    Ok(Reply { status: head[9..12].parse().unwrap(), head: head.to_lowercase(), body })
}
