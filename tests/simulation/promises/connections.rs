//! Whether a call was entitled to its resource, and whether one that got none could have had one.

use lambda_cache::ErrorKind;

use super::progress::may_be_invalidated;
use super::reading::{Meaning, Reading, Reply, SILENCE, usable};
use super::values::{any_of, is_revoked, served};
use super::{Promise, Verdict, require};
use crate::history::*;
use crate::program::resources::{MAX_IDLE, QUIET, SETTING, password};

pub fn check(history: &History, call: &Call) -> Verdict {
    match call.outcome {
        Some(Outcome::Connection(result)) => {
            let mut want = password(history, history.tenant_of(call).unwrap());
            if matches!(call.function, Function::Query(Handler::Quiet, _)) {
                want.stale_while_revalidate = QUIET;
            }
            let input = Reading::new(history, call, want);
            match result {
                Ok(lease) => leased(&input, lease),
                Err(_) if call.span.is_neglected => Ok(()),
                Err(kind) => {
                    require(!has_working_connection(&input), Promise::Fallback)?;
                    require(has_cause(&input, kind), Promise::Persistence)
                }
            }
        }
        Some(Outcome::Settings(result)) => {
            let input = Reading::new(history, call, SETTING);
            match result {
                Ok(Some(revision)) => {
                    let origins = input.origins(revision, None);
                    any_of(
                        origins.map(|origin| served(&input, origin, None)),
                        Promise::Identity,
                    )
                }
                Err(kind) if !call.span.is_neglected => {
                    require(has_cause(&input, kind), Promise::Persistence)
                }
                _ => Ok(()),
            }
        }
        _ => Ok(()),
    }
}

/// Those of the tenant whose password this is.
fn attempts<'a>(input: &Reading<'a>) -> impl Iterator<Item = &'a Attempt> {
    let all = input.history.attempts.iter();
    all.filter(|attempt| attempt.tenant == input.want.key)
}

fn calls<'a>(input: &Reading<'a>) -> impl Iterator<Item = &'a Call> {
    let all = input.history.calls.iter();
    all.filter(|call| input.history.tenant_of(call) == Some(input.want.key))
}

fn is_tolerant(call: &Call) -> bool {
    matches!(
        call.function,
        Function::Query(Handler::Tolerant | Handler::Remembered, _)
    )
}

fn leased(input: &Reading<'_>, lease: Lease) -> Verdict {
    let (history, call) = (input.history, input.call);
    let attempt = &history.attempts[lease.connection];
    require(attempt.tenant == input.want.key, Promise::Identity)?;
    let is_alive = |life| input.end.since(attempt.span.ended) <= usable(life);
    require(
        history.setup.connection_life.is_none_or(is_alive),
        Promise::Expiry,
    )?;
    let pings = || {
        history
            .pings
            .iter()
            .filter(|ping| ping.connection == lease.connection)
    };
    let has_failed_check =
        pings().any(|ping| !ping.is_alive && ping.span.finished_before(input.arrival));
    require(!has_failed_check, Promise::BrokenIsNotKept)?;
    require(!is_invalidated(input, attempt), Promise::Invalidation)?;

    // From when a check must be, if one is due.
    let is_failed_use = |other: &&Call| {
        let failed = other.lease().filter(|other| other.has_failed);
        other.span.ended < input.arrival
            && failed.is_some_and(|other| other.connection == lease.connection)
    };
    let is_checked = |is_recent: &dyn Fn(Span) -> bool| {
        is_recent(attempt.span)
            || pings().any(|ping| ping.span.began < input.end && is_recent(ping.span))
    };
    match call.function {
        Function::Query(Handler::Plain | Handler::Quiet, _) => {}
        Function::Query(Handler::Careful, _) => require(
            is_checked(&|span| span.ended > input.arrival),
            Promise::CheckIsRun,
        )?,
        Function::Query(..) => {
            let failure = history
                .calls
                .iter()
                .filter(is_failed_use)
                .map(|other| other.span.ended)
                .max();
            let is_recent =
                |span: Span| Some(span.ended) > failure && input.is_within(span.ended, MAX_IDLE);
            require(is_checked(&is_recent), Promise::CheckIsRun)?;
        }
        Function::Reconnect(held) => {
            let is_newer = attempt.span.ended > history.attempts[held].span.ended;
            return require(is_newer && lease.is_stale == Some(false), Promise::Refresh);
        }
        _ => unreachable!("it takes no connection"),
    }

    let verdicts = input.origins(attempt.password, None).map(|origin| {
        let as_input = served(input, origin, None);
        as_input.or_else(|broken| {
            if is_tolerant(call) {
                kept(input, origin)
            } else {
                Err(broken)
            }
        })
    });
    any_of(verdicts, Promise::Identity)
}

/// An invalidation counts unless a later connection, a denial or a deletion had replaced its handle's.
fn is_invalidated(input: &Reading<'_>, attempt: &Attempt) -> bool {
    input.history.invalidations.iter().any(|&(at, what)| {
        let Invalidated::Connection(held) = what else {
            return false;
        };
        let held = &input.history.attempts[held];
        let replaces = |later: &Attempt| {
            later.has_opened() && later.span.ended < at && later.span.ended > held.span.ended
        };
        let ends = |reply: &Reply| {
            reply.meaning.revokes() && reply.arrived < at && reply.arrived > held.span.began
        };
        held.tenant == attempt.tenant
            && attempt.span.began < at
            && at < input.arrival
            && !attempts(input).any(replaces)
            && !input.replies.iter().any(ends)
    })
}

/// The resource's own `stale_if_error` covers an input that is unwell, or that has changed.
fn kept(input: &Reading<'_>, origin: Reply) -> Verdict {
    require(!is_revoked(input, origin), Promise::Revocation)?;
    require(!input.has_expired(origin, input.arrival), Promise::Expiry)?;
    // A typo is nothing to rebuild from, and counts as an outage.
    let change = input.replies.iter().find(|reply| {
        reply.sent > origin.sent
            && reply.meaning != origin.meaning
            && reply.meaning != Meaning::Typo
    });
    let is_in_window = match change {
        Some(change) => {
            // The change is seen by the first call that takes the resource after it.
            let calls = calls(input).filter(|call| matches!(call.function, Function::Query(..)));
            let seen = calls
                .filter(|call| call.span.began > change.arrived)
                .map(|call| call.span.ended)
                .min();
            seen.is_none_or(|seen| input.is_within(seen, DAY))
        }
        None => input.is_within(origin.sent, input.want.max_age + DAY),
    };
    require(is_in_window, Promise::Age)?;
    let has_failed = |attempt: &Attempt| {
        // A call shares its time between the input and the attempt.
        let was_waited_for = attempt.span.began < input.end
            && attempt.span.ended > input.end
            && input.call.span.took() >= SILENCE;
        // A build that is refused ends with the reload that follows.
        let follows = |request: &&Request| request.span.began.running == attempt.span.ended.running;
        let reloads = input
            .requests()
            .filter(follows)
            .map(|request| request.span.ended);
        let ended = reloads
            .filter(|&ended| ended < input.end)
            .fold(attempt.span.ended, Time::max);
        let build = Span {
            ended,
            ..attempt.span
        };
        was_waited_for || input.is_evidence(&build, attempt.login != Login::Accepted)
    };
    let has_evidence = input.has_evidence_against(origin) || attempts(input).any(has_failed);
    let has_no_time = input.call.span.is_neglected && input.call.allowed.is_some();
    require(has_evidence || has_no_time, Promise::Evidence)
}

/// Whether a call with `stale_if_error` had a connection that nothing can have ended.
fn has_working_connection(input: &Reading<'_>) -> bool {
    let history = input.history;
    let earlier = calls(input).filter(|call| call.span.ended < input.arrival);
    let Some(id) = earlier
        .filter_map(Call::lease)
        .map(|lease| lease.connection)
        .max()
    else {
        return false;
    };
    let attempt = &history.attempts[id];
    let origins = input.origins(attempt.password, None);
    let Some(origin) = origins
        .filter(|origin| origin.arrived < attempt.span.began)
        .last()
    else {
        return false;
    };
    let is_since = |span: Span| span.ended > origin.sent && span.began < input.end;
    let is_doubted = |ping: &Ping| {
        is_since(ping.span) && (!ping.is_alive || ping.span.lasted_by(input.end) >= millis(900))
    };
    // The run of `init` that opened it began with one of the calls that were under way.
    let builders = calls(input).filter(|call| call.span.overlaps(&attempt.span));
    let began = builders
        .map(|call| call.span.began)
        .fold(origin.sent, Time::min);
    let is_given_up = |&(at, _): &(Time, _)| began < at && at < input.end;
    let may_expire = |life| input.end.at_most_since(attempt.span.began) >= usable(life);
    is_tolerant(input.call)
        && !history.setup.connection_life.is_some_and(may_expire)
        && !input.may_have_expired(origin)
        && input.end.at_most_since(origin.sent) < DAY
        && !input
            .replies
            .iter()
            .any(|reply| reply.arrived > origin.sent && reply.meaning.revokes())
        && !history.pings.iter().any(is_doubted)
        && !history.invalidations.iter().any(is_given_up)
}

/// Whether something outside the cache kept the call from getting a connection.
fn has_cause(input: &Reading<'_>, kind: ErrorKind) -> bool {
    let (history, call) = (input.history, input.call);
    let has_waited = call.span.took() >= input.patience().min(secs(7));
    let is_slow =
        |span: &Span| span.overlaps(&call.span) && span.lasted_by(input.end) >= millis(100);
    let is_bad_reply = |reply: &Reply| match reply.meaning {
        Meaning::Value(_) => false,
        Meaning::Typo => input.is_young(reply, secs(5)),
        Meaning::Removed => input.is_young(reply, input.want.max_age),
        // The run of `init` that the call joins may have got this a moment before.
        Meaning::Absent | Meaning::Denied => reply.arrived.running >= input.arrival.running,
    };
    let is_unwell = |request: &Request| {
        let is_near = request.span.ended.running + secs(3) > input.arrival.running;
        request.reply().is_none() && is_near || has_waited && is_slow(&request.span)
    };
    let stands_in_the_way = |attempt: &Attempt| match attempt.login {
        _ if !attempt.span.overlaps(&call.span) => false,
        _ if !attempt.span.finished_before(input.end) || attempt.login == Login::Accepted => {
            kind == ErrorKind::Timeout && is_slow(&attempt.span) && !hangs_alone(input, attempt)
        }
        Login::Outdated => !owes_reload(input, attempt) || has_waited && is_slow(&attempt.span),
        _ => true,
    };
    input.replies.iter().any(is_bad_reply)
        || input.requests().any(is_unwell)
        || attempts(input).any(stands_in_the_way)
        || has_waited && history.pings.iter().any(|ping| is_slow(&ping.span))
        || has_waited
            && call.allowed == Some(secs(1))
            && history.calls.iter().any(|other| other.span.is_neglected)
}

/// A second run of `init` is due after 10 s.
fn hangs_alone(input: &Reading<'_>, attempt: &Attempt) -> bool {
    let mut others = attempts(input);
    // A second run that fails on its input makes no attempt.
    let ends_a_run = |reply: &Reply| {
        !matches!(reply.meaning, Meaning::Value(_)) && reply.sent > attempt.span.began
    };
    attempt.span.lasted_by(input.end) > secs(11) + SILENCE
        && !input.replies.iter().any(ends_a_run)
        && input.call.span.took() >= secs(2)
        && !others.any(|other| {
            other.span.began != attempt.span.began
                && other.span.began < input.end
                && other.span.overlaps(&attempt.span)
        })
}

/// Whether `init` was refused on a cached password, with no earlier failure to pace its reload.
fn owes_reload(input: &Reading<'_>, attempt: &Attempt) -> bool {
    let began = attempt.span.began;
    let is_loaded_for_it = |reply: &Reply| {
        reply.meaning == Meaning::Value(attempt.password)
            && reply.arrived.running >= began.running.min(input.arrival.running)
    };
    // The pause lies between reloads, so it begins when the one that followed `other` has ended.
    let pause_start = |other: &Attempt| {
        let refused = other.span.ended;
        let spans = input.requests().map(|request| request.span);
        spans
            .filter(|span| span.began.running <= refused.running && span.ended < began)
            .fold(refused, |latest, span| latest.max(span.ended))
    };
    let paces = |other: &Attempt| {
        other.span.began != began
            && !other.has_opened()
            && other.span.began < input.end
            && began.since(pause_start(other)) < secs(25)
    };
    !input.replies.iter().any(is_loaded_for_it)
        && !attempts(input).any(paces)
        && !may_be_invalidated(input, began)
}
