//! The route that sorts files into sweeps. The rule itself has unit tests.

use crate::support::*;

#[test]
fn sorted_files_are_given_by_their_index_in_the_request() {
    let app = App::start();
    let files = json!([{"name": "floor.csv"}, {"name": "Y.csv"}, {"name": "X.csv"}]);
    let body = json!({"files": files, "only_port": "b"});
    let sorted = app.north.api("POST", "/sweeps/sort", &body).is(200).json();
    let readings = json!([
        {"file": 2, "orientation": 1, "port": "b"},
        {"file": 1, "orientation": 2, "port": "b"},
    ]);
    assert_eq!(sorted["sweeps"][0]["readings"], readings);
    let floor = json!([{"file": 0, "port": "b"}]);
    assert_eq!(sorted["sweeps"][0]["noise_floor"], floor);
}

#[test]
fn a_request_that_is_too_large_to_sort_is_refused() {
    let app = App::start();
    let range = json!({"from_hz": 1e6, "to_hz": 2e6, "points": 2});
    let many_files = vec![json!({"name": "1_a.csv"}); 1001];
    let long_name = vec![json!({"name": "x".repeat(256)})];
    let many_ranges = vec![json!({"name": "1_a.csv", "ranges": vec![range; 101]})];
    for (files, field) in [
        (many_files, "files"),
        (long_name, "files[0].name"),
        (many_ranges, "files[0].ranges"),
    ] {
        let body = json!({"files": files});
        let reply = app.north.api("POST", "/sweeps/sort", &body);
        reply.refuses(field, "at most");
    }
}
