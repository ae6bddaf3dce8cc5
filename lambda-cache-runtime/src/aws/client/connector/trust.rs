//! Checks a server's certificate against the system's roots.
//!
//! AWS's endpoints share a root, so only the one that the first chain names is taken from the
//! system's bundle file. The whole store is read for a chain that this root does not vouch for.

use std::sync::{LazyLock, OnceLock};

use parking_lot::Mutex;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{DigitallySignedStruct, Error, RootCertStore, SignatureScheme};

use super::bundle;
use crate::notice::notice;

static FIRST_ROOT: OnceLock<RootCertStore> = OnceLock::new();

static WHOLE_STORE: LazyLock<RootCertStore> = LazyLock::new(|| {
    let found = rustls_native_certs::load_native_certs();
    for error in &found.errors {
        notice!(
            warn,
            "a part of the trust store is unreadable",
            error = error
        );
    }
    roots(found.certs)
});

static VOUCHED_FOR: Mutex<Vouched> = Mutex::new(Vouched(Vec::new()));

/// The chains that have passed within one second. Connections open together, and a check depends on
/// nothing but the chain and the time in seconds, so its result would be the same.
struct Vouched(Vec<(UnixTime, Vec<CertificateDer<'static>>)>);

impl Vouched {
    fn or_check(
        &mut self,
        links: Vec<&CertificateDer<'_>>,
        now: UnixTime,
        check: impl FnOnce() -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.0.retain(|(time, _)| *time == now);
        if !self
            .0
            .iter()
            .any(|(_, known)| known.iter().eq(links.iter().copied()))
        {
            check()?;
            let owned = links.into_iter().map(|link| link.clone().into_owned());
            self.0.push((now, owned.collect()));
        }
        Ok(())
    }
}

fn roots<'a>(certificates: impl IntoIterator<Item = CertificateDer<'a>>) -> RootCertStore {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(certificates);
    roots
}

/// The checks of rustls's own verifier, with roots that are read when a chain first needs them.
#[derive(Debug)]
pub(super) struct SystemTrust(pub(super) WebPkiSupportedAlgorithms);

impl ServerCertVerifier for SystemTrust {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _stapled_status: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let links = || [certificate].into_iter().chain(chain);
        let first_root = FIRST_ROOT.get_or_init(|| roots(bundle::root_of(links())));
        let certificate = ParsedCertificate::try_from(certificate)?;
        let leads_to = |roots: &RootCertStore| {
            verify_server_cert_signed_by_trust_anchor(&certificate, roots, chain, now, self.0.all)
        };
        let check = || leads_to(first_root).or_else(|_| leads_to(&WHOLE_STORE));
        VOUCHED_FOR.lock().or_check(links().collect(), now, check)?;
        verify_server_name(&certificate, name)?;
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.0)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.0)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_schemes()
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::{CertificateDer, Error, UnixTime, Vouched};

    #[test]
    fn only_the_same_chain_in_the_same_second_passes_unchecked() {
        let at = |seconds| UnixTime::since_unix_epoch(Duration::from_secs(seconds));
        let [leaf, other, issuer] = [1, 2, 3].map(|byte| CertificateDer::from(vec![byte]));
        let (mut vouched, refuse) = (Vouched(Vec::new()), || Err(Error::DecryptError));
        assert!(
            vouched
                .or_check(vec![&leaf, &issuer], at(1), || Ok(()))
                .is_ok()
        );
        assert!(
            vouched
                .or_check(vec![&leaf, &issuer], at(1), refuse)
                .is_ok()
        );
        for links in [
            vec![&other, &issuer],
            vec![&other, &issuer],
            vec![&leaf],
            vec![&issuer],
        ] {
            assert!(vouched.or_check(links, at(1), refuse).is_err());
        }
        assert!(
            vouched
                .or_check(vec![&leaf, &issuer], at(2), refuse)
                .is_err()
        );
    }
}
