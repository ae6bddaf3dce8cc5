//! A reader that is kept but no longer polled holds up no one.

use futures_util::{StreamExt, stream};

use crate::database::*;
use crate::support::*;

/// Reads two names with `buffer_unordered`, takes the quick one, and reads the slow one again.
async fn strands_no_one(read: impl AsyncFn(&'static str) -> Result<String, Error>) {
    let (_scope, aws) = start();
    for (name, delay) in [("quick", millis(10)), ("slow", millis(200))] {
        aws.put_secret(name, name);
        aws.put_parameter(format!("/{name}/name"), name);
        aws.put_object(format!("s3://bucket/{name}"), name);
        for asked in [
            name.into(),
            format!("/{name}"),
            format!("s3://bucket/{name}"),
        ] {
            aws.when().name(asked).inject(Fault::Delay(delay));
        }
    }
    let reads = stream::iter(["slow", "quick"]).map(|name| read(name));
    let mut results = std::pin::pin!(reads.buffer_unordered(2));
    assert_eq!(timed(results.next()).await.0.unwrap().unwrap(), "quick");
    assert_eq!(within(TAKEOVER, read("slow")).await.unwrap(), "slow");
    assert_eq!(timed(results.next()).await.0.unwrap().unwrap(), "slow");
}

#[tokio::test(start_paused = true)]
async fn a_parked_get_of_a_secret() {
    strands_no_one(secret).await;
}

#[tokio::test(start_paused = true)]
async fn a_parked_get_of_a_path_or_an_object() {
    strands_no_one(async |name| {
        let get = ssm::get_path::<String>(format!("/{name}"));
        Ok(get.field("name").await?.to_string())
    })
    .await;
    strands_no_one(async |name| {
        Ok(s3::get::<String>(format!("s3://bucket/{name}"))
            .await?
            .to_string())
    })
    .await;
}

#[secret_cache(name = "slow")]
async fn slow_entry(slow: String) -> Result<String, Error> {
    Ok(slow)
}

#[tokio::test(start_paused = true)]
async fn a_parked_entry() {
    strands_no_one(async |name| match name {
        "slow" => slow_entry().await,
        _ => secret(name).await,
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_parked_resource() {
    #[resource_cache(init = slow_entry)]
    async fn resource(slow_entry: String) -> Result<String, Error> {
        Ok(slow_entry)
    }
    strands_no_one(async |name| match name {
        "slow" => resource().await,
        _ => secret(name).await,
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_parked_memo() {
    #[memo_cache]
    async fn remembered(name: &str) -> Result<String, Error> {
        sleep(millis(if name == "slow" { 200 } else { 10 })).await;
        Ok(name.into())
    }
    strands_no_one(remembered).await;
}

#[tokio::test(start_paused = true)]
async fn a_parked_shared_memo_that_reads_a_secret() {
    #[memo_cache(shared = "${CACHE_URL}")]
    async fn remembered(name: &str) -> Result<String, Error> {
        secret(name).await
    }
    strands_no_one(remembered).await;
}

#[tokio::test(start_paused = true)]
async fn a_parked_get_of_a_parameter_beside_one_that_is_cached() {
    let (_scope, aws) = start();
    aws.put_parameter("/cold", "1");
    aws.put_parameter("/warm", "2");
    parameter("/warm").await.unwrap();
    let reads = stream::iter(["/cold", "/warm"]).map(parameter);
    let mut results = std::pin::pin!(reads.buffer_unordered(2));
    assert_eq!(timed(results.next()).await.0.unwrap().unwrap(), "2");
    assert_eq!(within(TAKEOVER, parameter("/cold")).await.unwrap(), "1");
    assert_eq!(timed(results.next()).await.0.unwrap().unwrap(), "1");
}

#[tokio::test(start_paused = true)]
async fn a_reader_that_is_parked_while_its_batch_gathers() {
    #[ssm_cache(parameter = "/a")]
    async fn entry(a: String) -> Result<String, Error> {
        Ok(a)
    }
    for next in ["/a", "/b"] {
        let (_scope, aws) = start();
        aws.set_latency(millis(20));
        aws.put_parameter("/a", "/a");
        aws.put_parameter("/b", "/b");
        let parked = (park(parameter("/a")).await, park(entry()).await);
        assert_eq!(within(TAKEOVER, parameter(next)).await.unwrap(), next);
        assert_eq!(timed(parked.1).await.0.unwrap(), "/a");
        assert_eq!(timed(parked.0).await.0.unwrap(), "/a");
    }
}

#[tokio::test(start_paused = true)]
async fn a_reader_that_is_parked_between_two_attempts() {
    let (_scope, aws) = start_with_database();
    aws.when().times(2).inject(Fault::Throttle);
    let mut parked = Box::pin(secret("password"));
    assert!(tokio::time::timeout(millis(5), &mut parked).await.is_err());
    assert_eq!(
        within(2 * TAKEOVER, secret("password")).await.unwrap(),
        "one"
    );
}

#[tokio::test(start_paused = true)]
async fn a_reader_that_is_parked_in_a_check() {
    #[resource_cache(init = connect, entry_name = "db", check = ping, max_idle = "10s")]
    async fn query(db: &Connection) -> Result<String, Error> {
        db.query()
    }
    let (scope, _) = start_with_database();
    query().await.unwrap();
    scope.advance(secs(11));
    database(|db| db.ping_time = millis(100));
    let parked = park(query()).await;
    assert_eq!(within(TAKEOVER, query()).await.unwrap(), "one");
    sleep(secs(5)).await;
    assert_eq!(timed(parked).await.0.unwrap(), "one");
    assert_eq!(database(|db| db.opened), 1);
}

#[secret_cache(name = "password", stale_if_error = "1h")]
async fn tolerant(_: Event, password: String) -> Result<String, Error> {
    Ok(password)
}

/// The cached password is past its age, and the source, which is well, has a new one.
async fn rotated_at_a_healthy_source() -> (Scope, StandIn) {
    let (scope, aws) = start_with_database();
    tolerant(event()).await.unwrap();
    rotate(&aws, "two");
    aws.set_latency(millis(100));
    scope.advance(secs(61));
    (scope, aws)
}

#[tokio::test(start_paused = true)]
async fn a_reader_that_is_parked_past_its_deadline_is_no_evidence_of_an_outage() {
    let _world = rotated_at_a_healthy_source().await;
    let parked = park(tolerant(event())).await;
    sleep(secs(6)).await;
    timed(parked).await.0.unwrap();
    assert_eq!(tolerant(event()).await.unwrap(), "two");
}

#[tokio::test(start_paused = true)]
async fn nor_is_one_that_had_no_time_to_wait() {
    let _world = rotated_at_a_healthy_source().await;
    assert_eq!(tolerant(event_due_in(millis(100))).await.unwrap(), "one");
    assert_eq!(tolerant(event()).await.unwrap(), "two");
}

/// The number of its run, after `time`.
#[memo_cache(skip(time))]
async fn numbered(time: Duration) -> u32 {
    let run = database(|db| {
        db.attempts += 1;
        db.attempts
    });
    sleep(time).await;
    run
}

#[tokio::test(start_paused = true)]
async fn one_of_many_waiters_takes_a_memo_over_and_the_late_result_is_not_kept() {
    let _world = start_with_database();
    let parked = park(numbered(millis(100))).await;
    let waiters = join_all((0..20).map(|_| numbered(millis(100))));
    assert_eq!(within(TAKEOVER, waiters).await, [2; 20]);
    timed(parked).await;
    assert_eq!(numbered(millis(100)).await, 2);
}

#[tokio::test(start_paused = true)]
async fn a_waiter_that_is_parked_does_not_hold_up_the_waiters_behind_it() {
    let _world = start_with_database();
    let leader = park(numbered(millis(100))).await;
    let _parked_waiter = park(numbered(millis(100))).await;
    let last = tokio::spawn(numbered(millis(100)));
    sleep(millis(10)).await;
    drop(leader);
    assert_eq!(within(TAKEOVER, last).await.unwrap(), 2);
}

#[tokio::test(start_paused = true)]
async fn a_slow_computation_that_is_polled_is_not_taken_over() {
    let _world = start_with_database();
    let callers = (0..5).map(|_| tokio::spawn(numbered(secs(30))));
    for result in within(secs(30), join_all(callers)).await {
        assert_eq!(result.unwrap(), 1);
    }
    assert_eq!(database(|db| db.attempts), 1);
}
