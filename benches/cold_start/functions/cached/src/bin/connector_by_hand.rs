//! Four requests at once over lambda-cache's connector, with nothing else of it: the SDK's own cost.

#[path = "../../../../../shop/by_hand.rs"]
mod by_hand;

#[tokio::main]
async fn main() -> Result<(), lambda_runtime::Error> {
    let clients = by_hand::Clients::new(&lambda_cache::aws_config().await);
    clients.load_together().await?.serve().await
}
