//! Picks a chain's likely root out of the system's bundle file, without decoding the others.
//!
//! This only chooses among roots that are trusted anyway. One that it misses is found later.

use std::env;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;

use base64::prelude::{BASE64_STANDARD, Engine};
use rustls::pki_types::CertificateDer;

/// Lines of PEM that reach the length of any public root's issuer, and past the issuer itself.
const LINES_TO_LENGTH: usize = 2;
const LINES_TO_ISSUER: usize = 7;

pub(super) fn root_of<'a>(
    chain: impl Iterator<Item = &'a CertificateDer<'a>>,
) -> Option<CertificateDer<'static>> {
    let issuers: Vec<_> = chain.filter_map(|link| issuer(link)).collect();
    issued_by(&issuers, BufReader::new(File::open(path()?).ok()?))
}

/// A file that is certain to be part of the whole store, which either variable replaces.
fn path() -> Option<PathBuf> {
    match env::var_os("SSL_CERT_FILE") {
        #[cfg(target_os = "linux")]
        None if env::var_os("SSL_CERT_DIR").is_none() => openssl_probe::probe().cert_file,
        named => named.map(PathBuf::from),
    }
}

/// The first certificate of a PEM file that has one of these issuers. A root is its own.
fn issued_by(issuers: &[&[u8]], mut pem: impl BufRead) -> Option<CertificateDer<'static>> {
    let (mut line, mut text, mut der) = (Vec::new(), Vec::new(), Vec::new());
    let mut next = |end: u8, text: &mut Vec<u8>| {
        text.clear();
        pem.read_until(end, text).is_ok_and(|length| length > 0)
    };
    let is = |line: &[u8], marker: &[u8]| {
        matches!(line.strip_prefix(marker), Some(b"" | b"\n" | b"\r\n"))
    };
    while next(b'\n', &mut line) {
        if !is(&line, b"-----BEGIN CERTIFICATE-----") {
            continue;
        }
        // What a block with any other end means is for rustls to say.
        let is_whole = next(b'-', &mut text)
            && next(b'\n', &mut line)
            && is(&line, b"----END CERTIFICATE-----");
        let body = text.strip_suffix(b"\n-").filter(|_| is_whole)?;
        let is_as_long =
            |(length, _): (usize, &[u8])| issuers.iter().any(|name| name.len() == length);
        if decode(body, LINES_TO_LENGTH, &mut der)
            .and_then(enter_issuer)
            .is_some_and(is_as_long)
            && decode(body, LINES_TO_ISSUER, &mut der)
                .and_then(issuer)
                .is_some_and(|name| issuers.contains(&name))
            && decode(body, usize::MAX, &mut der).is_some()
        {
            return Some(der.into());
        }
    }
    None
}

/// PEM's lines are 64 characters long, so each can be decoded by itself.
fn decode<'d>(mut body: &[u8], lines: usize, der: &'d mut Vec<u8>) -> Option<&'d [u8]> {
    der.clear();
    for _ in 0..lines {
        if body.is_empty() {
            break;
        }
        let (line, rest) = body.split_at(body.len().min(64));
        BASE64_STANDARD
            .decode_vec(line.trim_ascii_end(), der)
            .ok()?;
        body = rest.trim_ascii_start();
    }
    Some(der)
}

/// The issuer's name in a certificate, which may be cut off after it.
fn issuer(certificate: &[u8]) -> Option<&[u8]> {
    let (length, content) = enter_issuer(certificate)?;
    content.get(..length)
}

/// See RFC 5280, section 4.1.
fn enter_issuer(certificate: &[u8]) -> Option<(usize, &[u8])> {
    const VERSION: u8 = 0xA0;
    let (_, signed) = enter(certificate)?;
    let (_, mut fields) = enter(signed)?;
    // The serial number and the algorithm come first, after an optional version.
    for _ in 0..2 + usize::from(fields.first() == Some(&VERSION)) {
        let (length, content) = enter(fields)?;
        fields = content.get(length..)?;
    }
    enter(fields)
}

/// The length of a DER element, and all that follows its header.
fn enter(element: &[u8]) -> Option<(usize, &[u8])> {
    match *element.get(1..)? {
        [length @ ..=0x7F, ref rest @ ..] | [0x81, length, ref rest @ ..] => {
            Some((length.into(), rest))
        }
        [0x82, high, low, ref rest @ ..] => Some((u16::from_be_bytes([high, low]).into(), rest)),
        _ => None,
    }
}

/// A miss here would only be slow, so no test of a connection sees it.
#[cfg(test)]
mod tests {
    use rcgen::{CertificateParams, CertifiedIssuer, DnType, KeyPair};

    use super::{issued_by, issuer};

    fn root(name: &str) -> CertifiedIssuer<'static, KeyPair> {
        let mut params = CertificateParams::default();
        params.distinguished_name.push(DnType::CommonName, name);
        CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap()
    }

    #[test]
    fn only_the_issuer_is_picked_and_only_where_it_is_trusted() {
        for name in ["short".to_owned(), "long".repeat(50)] {
            let (ours, other, key) = (root(&name), root("other"), KeyPair::generate().unwrap());
            let leaf = CertificateParams::default().signed_by(&key, &ours).unwrap();
            let pem = [
                other.pem(),
                format!("# {}", ours.pem()),
                ours.pem().replace("CERTIFICATE", "TRUSTED CERTIFICATE"),
                ours.pem().replace('\n', "\r\n"),
                other.pem(),
            ];
            let found = issued_by(&[issuer(leaf.der()).unwrap()], pem.concat().as_bytes());
            assert_eq!(found.as_ref(), Some(ours.der()));
        }
    }

    #[test]
    fn a_block_that_rustls_would_not_read_is_not_picked() {
        let root = root("root");
        let (pem, end) = (root.pem(), "-----END CERTIFICATE-----");
        for broken in [
            pem.replace(end, "-----END CERT"),
            pem.replace(end, "-----END X509 CRL-----"),
            pem.replace(end, &pem),
            pem.replace(&format!("\n{end}"), end),
            pem.replacen("-\n", "-\t\n", 1),
            format!("-----BEGIN CERTIFICATE-----\nAAAA\n# my-root\n{pem}"),
        ] {
            let found = issued_by(&[issuer(root.der()).unwrap()], broken.as_bytes());
            assert!(found.is_none(), "{broken}");
        }
    }

    #[test]
    fn a_certificate_that_is_cut_short_has_its_issuer_or_none() {
        let root = root("root");
        let (der, whole) = (root.der(), issuer(root.der()));
        let found: Vec<_> = (0..der.len()).map(|end| issuer(&der[..end])).collect();
        assert!(found.is_sorted_by_key(Option::is_some) && whole.is_some());
        assert!(found.iter().all(|&name| name.is_none() || name == whole));
    }
}
