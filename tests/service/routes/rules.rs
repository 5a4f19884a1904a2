//! Who may use each route. To add a route, add one entry.
//!
//! - `record` is for a request that names one of North's records, so another lab must be refused.
//! - `general` is for any other request, which must show another lab nothing of North's.
//! - `{name}` stands for North's record of that kind, which records.rs makes.
//!
//! The requests are sent in this order to one archive, so a write may rely on an earlier one.

use super::{Rule, Who::*, general, record};
use crate::support::json;
use crate::support::{bench, builders};

pub fn rules() -> Vec<Rule> {
    vec![
        general(Anyone, "GET /healthz"),
        general(Anyone, "GET /livez"),
        general(Anyone, "GET /sign-in"),
        general(Anyone, "GET /welcome/{link}"),
        general(Anyone, "GET /static/{asset}"),
        general(AnyToken, "GET /api/v1/labs"),
        record(AnyToken, "GET /api/v1/labs/{lab}"),
        general(AnyToken, "GET /api/v1/cells"),
        record(AnyToken, "GET /api/v1/cells/{cell}"),
        record(AnyToken, "GET /api/v1/cells/{cell}/calibrations"),
        record(
            AnyToken,
            "GET /api/v1/cells/{cell}/fit?plan=six-orientation&size_m=0.1,0.1,0.1",
        ),
        record(AnyToken, "POST /api/v1/cells/{cell}/fit")
            .json(json!({"plan": "low-tilt", "size_m": [0.1, 0.1, 0.1]})),
        general(AnyToken, "GET /api/v1/fit?size_m=0.1,0.1,0.1&lab_id={lab}"),
        general(AnyToken, "POST /api/v1/plans/preview")
            .json(json!({"plan": "low-tilt", "ports": ["a", "b"]})),
        general(AnyToken, "POST /api/v1/sweeps/sort").json(json!({"files": [
            {"name": "1_a.csv", "ranges": [{"from_hz": 30e6, "to_hz": 1e9, "points": 601}]},
            {"name": "floor.csv"},
            {"name": "notes.txt"},
        ]})),
        record(AnyToken, "GET /api/v1/calibrations/{calibration}"),
        record(
            AnyToken,
            "GET /api/v1/calibrations/{calibration}/field?x_m=0&y_m=0.3&z_m=0",
        ),
        record(
            AnyToken,
            "GET /api/v1/calibrations/{calibration}/working-zone?tolerance_db=3",
        ),
        general(AnyToken, "GET /api/v1/equipment"),
        record(AnyToken, "GET /api/v1/equipment/{equipment}"),
        record(AnyToken, "GET /api/v1/equipment/{equipment}/certificates"),
        record(Submitter, "PUT /api/v1/sessions/{session}").text("{submission}"),
        record(Submitter, "PUT /api/v1/sessions/{new}").text("{submission}"),
        record(Submitter, "GET /api/v1/sessions/{session}/receipt"),
        record(Submitter, "POST /api/v1/files?name=a.csv&lab_id={lab}").text("1,2"),
        record(Viewer, "GET /api/v1/files/{file}"),
        record(Viewer, "GET /api/v1/files/{file}/traces"),
        record(Viewer, "GET /api/v1/files/{file}/table?kind=limit"),
        record(Viewer, "GET /api/v1/files/{map}/field-map?unit=dBuV"),
        general(Viewer, "GET /api/v1/audit?lab_id={lab}"),
        general(Viewer, "GET /api/v1/audit.csv"),
        general(Viewer, "GET /api/v1/audit.xlsx"),
        general(Viewer, "GET /api/v1/audit/checkpoints"),
        general(Viewer, "GET /api/v1/limits"),
        record(Viewer, "GET /api/v1/limits/{limit}"),
        general(Viewer, "GET /api/v1/products"),
        record(Viewer, "GET /api/v1/products/{product}"),
        record(Viewer, "GET /api/v1/products/{product}/requirements"),
        general(Viewer, "GET /api/v1/lots?product_id={product}"),
        record(Viewer, "GET /api/v1/lots/{lot}"),
        general(Viewer, "GET /api/v1/units?product_id={product}"),
        record(Viewer, "GET /api/v1/units/{unit}"),
        general(Viewer, "GET /api/v1/recalls"),
        record(Viewer, "GET /api/v1/recalls/{recall}"),
        record(Viewer, "GET /api/v1/reports/{report}"),
        general(Viewer, "GET /api/v1/sessions?lab_id={lab}"),
        general(Viewer, "GET /api/v1/sessions.csv"),
        general(Viewer, "GET /api/v1/sessions.xlsx"),
        record(Viewer, "GET /api/v1/sessions/{session}"),
        record(Viewer, "GET /api/v1/sessions/{session}/bundle"),
        record(Viewer, "GET /api/v1/sessions/{session}/export?format=csv"),
        record(
            Viewer,
            "GET /api/v1/sessions/{session}/field-strength?site=free-space&distance_m=3",
        ),
        record(Viewer, "GET /api/v1/sessions/{session}/original"),
        record(
            Viewer,
            "GET /api/v1/sessions/{session}/pattern?frequency_hz=189734000",
        ),
        record(
            Viewer,
            "GET /api/v1/sessions/{session}/phases?frequency_hz=189734000",
        ),
        record(
            Viewer,
            "GET /api/v1/sessions/{session}/point?frequency_hz=189734000",
        ),
        record(Viewer, "GET /api/v1/sessions/{session}/readings"),
        record(Viewer, "GET /api/v1/sessions/{session}/report"),
        record(Viewer, "GET /api/v1/sessions/{session}/reports"),
        record(Viewer, "GET /api/v1/sessions/{session}/result"),
        record(Viewer, "GET /api/v1/sessions/{session}/revisions"),
        general(Viewer, "GET /?lab_id={lab}&months=1200"),
        general(Viewer, "GET /?months=1200"),
        general(Viewer, "GET /agreement"),
        general(Viewer, "GET /audit"),
        general(Viewer, "GET /cells"),
        record(Viewer, "GET /cells/{cell}"),
        record(Viewer, "GET /compare?sessions={session}"),
        record(Viewer, "GET /compare?product=Drive"),
        general(Viewer, "GET /equipment"),
        record(Viewer, "GET /equipment/{equipment}"),
        general(Viewer, "GET /limits"),
        record(Viewer, "GET /limits/{limit}"),
        general(Viewer, "GET /lot?product=Drive&name=L1"),
        record(Viewer, "GET /parts/compare?sessions={session}"),
        record(Viewer, "GET /parts/files/{file}"),
        record(Engineer, "GET /parts/cells/{cell}/last-session"),
        record(Viewer, "GET /parts/sessions/{session}/charts/{chart}"),
        record(Viewer, "GET /parts/sessions/{session}/point"),
        general(Viewer, "GET /plans/{plan}"),
        record(Viewer, "GET /product?name=Drive"),
        general(Viewer, "GET /products"),
        general(Viewer, "GET /recalls"),
        record(Viewer, "GET /recalls/{recall}"),
        general(Viewer, "GET /search?q=n"),
        general(Viewer, "GET /sessions"),
        record(Viewer, "GET /sessions/{session}"),
        record(Viewer, "GET /sessions/{session}/lineage"),
        record(Viewer, "GET /sessions/{session}/review"),
        general(Viewer, "GET /unit?product=Drive&serial=A-104"),
        record(Viewer, "GET /sessions/{session}/finals"),
        record(Viewer, "GET /sessions/{session}/test-site"),
        general(Viewer, "GET /outdated-passes"),
        general(Viewer, "GET /api/v1/outdated-passes"),
        record(Engineer, "POST /api/v1/outdated-passes/rejudge")
            .json(json!({"session_ids": ["{session}"]})),
        record(AnyToken, "GET /api/v1/sessions/{session}/finals"),
        record(Viewer, "GET /api/v1/sessions/{session}/finals.csv"),
        record(Viewer, "GET /api/v1/sessions/{session}/harmonics"),
        record(Viewer, "GET /api/v1/sessions/{session}/test-site"),
        record(Engineer, "POST /api/v1/sessions/{session}/test-site").json(json!({
            "source": "North", "measured_on": "2026-06-02",
            "site": {"kind": "free-space", "distance_m": 3},
            "frequency_hz": [190e6], "field_dbuv_per_m": [40],
        })),
        record(Viewer, "GET /api/v1/lot-verdict?product=Drive&name=L1"),
        record(Viewer, "GET /api/v1/lot-verdict.pdf?product=Drive&name=L1"),
        record(Viewer, "GET /api/v1/comparison?sessions={session}"),
        record(Viewer, "GET /api/v1/comparison.pdf?sessions={session}"),
        general(Viewer, "GET /api/v1/drift?product=Drive"),
        general(Viewer, "GET /api/v1/agreement"),
        record(Viewer, "GET /api/v1/products/{product}/profile"),
        record(Engineer, "PUT /api/v1/products/{product}/profile")
            .json(json!({"clocks_hz": [48e6]})),
        record(AnyToken, "GET /api/v1/labs/{lab}/profile"),
        record(
            AnyToken,
            "GET /api/v1/labs/{lab}/requirements?product=Drive",
        ),
        record(Admin, "PUT /api/v1/labs/{lab}/profile").json(json!({"address": "North"})),
        record(Reviewer, "POST /api/v1/reports/{report}/withdrawal").json(json!({"reason": "x"})),
        record(Submitter, "PUT /api/v1/sessions/{scanned}/sweeps/{new}").text("{finals}"),
        record(Engineer, "POST /api/v1/sessions/{single}/positions").text("{positions}"),
        record(Engineer, "GET /sessions/{session}/amend"),
        general(Engineer, "GET /upload"),
        record(Engineer, "GET /upload?like={session}"),
        general(Submitter, "POST /api/v1/sessions/preview").text("{submission}"),
        record(
            Viewer,
            "GET /api/v1/product-defaults?lab_id={lab}&name=Drive",
        ),
        general(Viewer, "GET /benches"),
        general(AnyToken, "GET /api/v1/benches"),
        record(Engineer, "POST /api/v1/benches")
            .json(json!({"name": "x", "cell_id": "{cell}", "plan": "single", "ports": ["a"]})),
        record(Engineer, "DELETE /api/v1/benches/{bench}"),
        record(Engineer, "POST /api/v1/equipment/uncertified")
            .json(json!({"lab_id": "{lab}", "name": "x", "gain_db": 20})),
        record(Engineer, "GET /cells/{cell}/calibrate"),
        record(Engineer, "GET /sessions/{session}/positions"),
        record(Reviewer, "POST /api/v1/sessions/{session}/reviews")
            .json(json!({"revision": 1, "approved": true, "comment": "x"})),
        record(Reviewer, "POST /api/v1/sessions/{session}/reports").json(json!({"revision": 1})),
        record(Engineer, "POST /api/v1/cells").json(json!({
            "lab_id": "{lab}",
            "name": "x",
            "width_m": 1,
            "lower_height_m": 0.5,
            "upper_height_m": 0.5,
            "length_m": 1,
        })),
        record(Engineer, "POST /api/v1/cells/{cell}/calibrations").json(json!({
            "calibrated_on": "2027-01-01",
            "valid_until": "2028-01-01",
            "e0y": {"source": "series"},
        })),
        record(Engineer, "POST /api/v1/equipment").json(json!({
            "lab_id": "{lab}",
            "kind": "receiver",
            "name": "x",
            "serial": "1",
            "certificate": {"number": "x", "calibrated_on": "2026-01-01", "due_on": "2026-02-01"},
        })),
        record(Engineer, "POST /api/v1/equipment/{equipment}/certificates").text("{certificate}"),
        record(Engineer, "POST /api/v1/limits").json(json!({
            "lab_id": "{lab}",
            "name": "x",
            "quantity": "radiated_power_dbm",
            "segments": [{"from_hz": 1, "to_hz": 2, "from_level": 0, "to_level": 0}],
        })),
        record(Engineer, "POST /api/v1/products").json(json!({"lab_id": "{lab}", "name": "x"})),
        record(Engineer, "POST /api/v1/products/{product}/requirements")
            .json(json!({"limit_id": "{limit}", "terms": {"rule": "simple"}})),
        record(
            Engineer,
            "POST /api/v1/requirements/{requirement}/replacement",
        )
        .json(json!({"terms": {"rule": "cispr-16-4-2", "ucispr_db": 5}})),
        record(Engineer, "DELETE /api/v1/requirements/{requirement}"),
        record(Engineer, "POST /api/v1/lots").json(json!({"product_id": "{product}", "name": "x"})),
        record(Engineer, "POST /api/v1/units")
            .json(json!({"product_id": "{product}", "serial": "x"})),
        record(Engineer, "POST /api/v1/sessions/{session}/amendments")
            .json(json!({"revision": 1, "reason": "x"})),
        record(Engineer, "POST /api/v1/sessions/{session}/void")
            .json(json!({"revision": 2, "reason": "x"})),
        record(
            Viewer,
            "GET /api/v1/recalls/{recall}/remedy?replacement_id={replacement}",
        ),
        record(Engineer, "POST /api/v1/recalls/{recall}/remedy")
            .json(json!({"replacement_id": "{replacement}"})),
        record(Engineer, "POST /api/v1/recalls").json(json!({
            "equipment_id": "{equipment}",
            "bad_from": "2026-01-01",
            "reason": "x",
        })),
        record(Engineer, "POST /api/v1/recalls/{recall}/changes")
            .json(json!({"cancelled": true, "reason": "x"})),
        record(
            Engineer,
            "POST /api/v1/calibrations/{replacement}/corrections",
        )
        .json(json!({"replacement": builders::calibration(json!({})), "reason": "x"})),
        record(
            Engineer,
            "POST /api/v1/certificates/{first_certificate}/corrections",
        )
        .json(json!({
            "replacement": bench::certificate("x", ["2026-01-01", "2026-02-01"], 2.0),
            "reason": "x",
        })),
        record(Engineer, "POST /api/v1/limits/{limit}/corrections")
            .json(json!({"replacement": bench::in_house_limit(-50.0), "reason": "x"})),
        record(Engineer, "POST /api/v1/record-changes")
            .json(json!({"kind": "lot", "id": "{lot}", "retired": true, "reason": "x"})),
        general(Viewer, "GET /twins"),
        general(Viewer, "GET /api/v1/twins"),
        record(Engineer, "POST /api/v1/twins/merge")
            .json(json!({"kind": "product", "keep": "Drive", "reason": "x"})),
        record(Engineer, "POST /api/v1/cells/{cell}/corrections")
            .json(json!({"length_m": 1.1, "reason": "x"})),
        general(Viewer, "GET /parts/news?period=1200"),
        general(Viewer, "GET /parts/products/lots"),
        general(Viewer, "GET /parts/product/lots?name=Drive"),
        record(Admin, "GET /admin/labs/{lab}"),
        general(Admin, "GET /admin/backups"),
        general(Admin, "GET /admin/webhooks"),
        general(Admin, "GET /api/v1/webhooks"),
        record(Admin, "POST /api/v1/webhooks").text("{new_webhook}"),
        record(Admin, "GET /api/v1/webhooks/{webhook}/deliveries"),
        record(Admin, "POST /api/v1/webhooks/{webhook}/deliveries"),
        record(Admin, "DELETE /api/v1/webhooks/{webhook}"),
        record(Admin, "DELETE /api/v1/users/{user}/second-factor"),
        general(Admin, "GET /admin/labs"),
        general(Admin, "GET /admin/tokens"),
        general(Admin, "GET /admin/users"),
        record(Admin, "GET /admin/users/{user}"),
        general(Admin, "GET /api/v1/tokens"),
        record(Admin, "POST /api/v1/tokens")
            .json(json!({"lab_id": "{lab}", "name": "x", "role": "admin"})),
        record(Admin, "DELETE /api/v1/tokens/{token}"),
        general(Admin, "GET /api/v1/users"),
        record(Admin, "POST /api/v1/users").json(json!({
            "login": "x",
            "name": "x",
            "access": {"role": "admin", "lab_ids": ["{lab}"]},
        })),
        record(Admin, "POST /api/v1/users/{user}/access")
            .json(json!({"role": "admin", "lab_ids": ["{lab}"]})),
        record(Admin, "POST /api/v1/users/{user}/password-link"),
        general(SiteAdmin, "POST /api/v1/labs").json(json!({"name": "x"})),
    ]
}
