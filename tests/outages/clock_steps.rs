//! Wall time steps back while calls wait. What happens after that is not long past for them.

use crate::database::*;
use crate::support::*;

async fn step_back_soon(scope: &Scope) {
    sleep(millis(10)).await;
    scope.rewind_wall(DAY);
}

#[tokio::test(start_paused = true)]
async fn a_resource_whose_successor_is_refused_is_kept() {
    #[resource_cache(init = connect, entry_name = "db", stale_if_error = "1h")]
    async fn query(db: &Connection) -> Result<String, Error> {
        db.query()
    }
    let (scope, aws) = start_with_database();
    query().await.unwrap();
    aws.put_secret("password", "two");
    aws.set_latency(millis(20));
    scope.advance(secs(61));
    let (result, ()) = tokio::join!(query(), step_back_soon(&scope));
    assert_eq!(result.unwrap(), "one");
}

#[tokio::test(start_paused = true)]
async fn a_resource_that_another_call_has_just_used_is_not_idle() {
    #[resource_cache(init = connect, entry_name = "db", max_idle = "4m")]
    async fn number(db: &Connection) -> Result<u32, Error> {
        Ok(db.number)
    }
    let (scope, aws) = start_with_database();
    number().await.unwrap();
    aws.set_latency(millis(20));
    scope.advance(secs(61));
    let (first, second, ()) = tokio::join!(number(), number(), step_back_soon(&scope));
    assert_eq!((first.unwrap(), second.unwrap()), (1, 1));
}

#[tokio::test(start_paused = true)]
async fn waiters_share_the_result_of_a_memo_that_one_of_them_took_over() {
    #[memo_cache]
    async fn run_number() -> u32 {
        sleep(millis(100)).await;
        database(|db| {
            db.attempts += 1;
            db.attempts
        })
    }
    let (scope, _) = start_with_database();
    let leader = park(run_number()).await;
    let cancel_leader = async {
        step_back_soon(&scope).await;
        drop(leader);
    };
    let waiters = join_all((0..3).map(|_| run_number()));
    assert_eq!(tokio::join!(waiters, cancel_leader).0, [1; 3]);
}
