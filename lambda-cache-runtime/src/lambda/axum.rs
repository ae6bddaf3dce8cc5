//! A failed load as an axum response.

use std::error::Error as _;
use std::marker::PhantomData;

use axum_core::response::{IntoResponse, Response};
use lambda_http::http::StatusCode;

use super::argument::Fallible;
use crate::engine::Error;
use crate::notice::notice;

/// Logs the cause, and gives 503 if a source is unwell and 500 otherwise, with a fixed text.
impl From<Error> for (StatusCode, &'static str) {
    fn from(error: Error) -> Self {
        notice!(error, "a request failed", error = error);
        // A resource's `init` may have met the unwell source.
        let causes = std::iter::successors(error.source(), |&cause| cause.source());
        let mut ours = causes.filter_map(|cause| cause.downcast_ref());
        if error.is_transient() || ours.any(Error::is_transient) {
            (StatusCode::SERVICE_UNAVAILABLE, "Service Unavailable")
        } else {
            (StatusCode::INTERNAL_SERVER_ERROR, "Internal Server Error")
        }
    }
}

/// As for `(StatusCode, &'static str)`.
impl From<Error> for (StatusCode, String) {
    fn from(error: Error) -> Self {
        let (status, text): (_, &str) = error.into();
        (status, text.to_owned())
    }
}

/// As for `(StatusCode, &'static str)`.
impl From<Error> for StatusCode {
    fn from(error: Error) -> Self {
        <(Self, &str)>::from(error).0
    }
}

/// As for `(StatusCode, &'static str)`.
impl From<Error> for Response {
    fn from(error: Error) -> Self {
        error.into_response()
    }
}

/// Logs the cause, and answers 503 if a source is unwell and 500 otherwise, with a fixed text.
impl IntoResponse for Error {
    fn into_response(self) -> Response {
        <(StatusCode, &str)>::from(self).into_response()
    }
}

#[diagnostic::do_not_recommend]
impl Fallible for Response {
    fn failed(error: Error) -> Self {
        error.into()
    }
}

/// Finishes a function that returns `impl IntoResponse`, by the type `T` of its body:
/// `(&Answer::to(&result)).finish(result)` takes [`CarriesFailure`] where that applies, and needs
/// one more reference to reach [`NeedsResponse`].
pub struct Answer<T>(PhantomData<fn() -> T>);

impl<T> Answer<T> {
    /// For the body's value, or else a failed load.
    pub fn to(_: &Result<T, Error>) -> Self {
        Self(PhantomData)
    }
}

/// For a body whose own type can hold a failed load.
pub trait CarriesFailure<T> {
    /// The function's result.
    fn finish(&self, result: Result<T, Error>) -> T;
}

impl<T: Fallible> CarriesFailure<T> for Answer<T> {
    #[inline]
    fn finish(&self, result: Result<T, Error>) -> T {
        result.unwrap_or_else(T::failed)
    }
}

/// For all other bodies.
pub trait NeedsResponse<T> {
    /// The function's result, which is a response if `T` is one.
    #[inline]
    fn finish(&self, result: Result<T, Error>) -> Result<T, Error> {
        result
    }
}

impl<T> NeedsResponse<T> for &Answer<T> {}
