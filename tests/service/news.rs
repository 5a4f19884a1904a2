//! What the home page's news look at.

use chrono::{Days, Utc};

use crate::support::*;

fn news(app: &App, period: &str) -> Reply {
    app.north
        .page(&format!("/parts/news?period={period}"))
        .is(200)
}

#[test]
fn the_news_of_a_period_begin_on_its_first_day() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    for days_ago in [6, 7, 29, 30] {
        let day = Utc::now().date_naive() - Days::new(days_ago);
        let name = format!("D{days_ago}");
        let unit = bench.unit(&name, -5.0).lot(&name);
        unit.measured_at(&format!("{day}T12:00:00Z")).submit();
    }
    assert_eq!(
        news(&app, "week").select("#news li a"),
        ["Lot D6 of Drive does not comply, with 1 unit over the limit."]
    );
    let month = news(&app, "month");
    assert_eq!(month.select("#news li").len(), 3);
    assert!(!month.words().contains("D30"));
}

#[test]
fn a_drift_is_news_however_many_products_were_measured_after_it() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    for day in 1..=12 {
        let margin_db = if day <= 6 { 9.0 } else { 5.0 };
        let unit = bench.unit(&format!("U{day}"), margin_db);
        unit.day_in_june(day).submit();
    }
    for number in 1..=13 {
        let session = bench.session().product(&format!("Board {number}"));
        session.measured_at("2026-07-01T12:00:00Z").submit();
    }
    assert_has(
        news(&app, "1200").words(),
        "The margin of Drive has shrunk by 4.0 dB.",
    );
}

#[test]
fn an_empty_list_of_news_says_what_was_looked_at() {
    let app = App::start();
    Bench::judged(&app.north).unit("A", 5.0).submit();
    let news = news(&app, "1200");
    assert!(news.select("#news li").is_empty());
    for words in [
        "1 lot cannot be judged yet.",
        "There are too few units of Drive to detect a drift.",
        "No cell could be compared with another lab's.",
    ] {
        assert_has(news.words_in("#looked-at"), words);
    }
}

#[test]
fn failing_lots_beyond_those_listed_are_counted() {
    let app = App::start();
    let bench = Bench::judged(&app.north);
    for number in 1..=14 {
        let name = format!("L{number}");
        bench.unit(&name, -5.0).lot(&name).submit();
    }
    assert_has(news(&app, "1200").words(), "2 more lots of Drive");
}
