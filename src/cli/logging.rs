use std::io::{IsTerminal, stderr};

use tracing::level_filters::LevelFilter;
use tracing_subscriber::{
    Layer, filter::Targets, fmt, layer::SubscriberExt, util::SubscriberInitExt,
};

use crate::settings::{LogFormat, LogSettings};

/// Logs to standard error.
pub fn start(settings: LogSettings) {
    // Below their warnings, libraries log the contents of messages.
    let filter = Targets::new()
        .with_default(settings.level.min(LevelFilter::WARN))
        .with_target("gmlc", settings.level);
    let layer = fmt::layer().with_writer(stderr).with_target(false);
    let layer = match settings.format {
        LogFormat::Text => layer.with_ansi(stderr().is_terminal()).boxed(),
        LogFormat::Json => layer.json().flatten_event(true).boxed(),
    };
    tracing_subscriber::registry().with(layer).with(filter).init();
}
