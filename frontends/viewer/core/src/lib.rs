//! What the page's worker calls. A request and its answer are JSON, as `src/worker/core.ts` types
//! them; pixels and files go to the host apart from that.

mod describing;
mod host;
mod reading;
mod request;
mod saving;

use serde_json::{Value, json};

use request::{Request, Result};

/// With the module, the pictures on screen and the thumbnails, 200 sheets then fit in 600 MB.
const CACHE_BYTES: u64 = 128 << 20;

fn serve(request: &Request) -> Result<Value> {
    match request.text("task")? {
        "identify" => describing::identify(request),
        "describe" => describing::describe(request),
        "groupSystems" => Ok(describing::group_systems(request)),
        "read" => reading::read(request),
        "save" => saving::save(request),
        "forget" => {
            reading::close_all();
            Ok(Value::Null)
        }
        other => Err(format!("there is no task {other}").into()),
    }
}

/// Serves the request of this length that the host holds.
#[unsafe(no_mangle)]
pub extern "C" fn call(length: usize) {
    ingr::set_cache_limit(CACHE_BYTES);
    let served = Request::parse(&host::take_request(length)).and_then(|request| serve(&request));
    let answer = match served {
        Ok(value) => json!({ "value": value }),
        Err(error) => json!({ "error": error.to_string() }),
    };
    host::give_answer(&answer.to_string());
}
