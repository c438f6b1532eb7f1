import sys

from distributed import Client, LocalCluster

import gdal
from support import FIXTURES, INGR, PROJECT, listing, run, same, write


def test_two_workers_share_a_tree():
    for number in range(7):
        write(f"in/{number % 2}/{number}.cit", (FIXTURES / "group4.cit").read_bytes())
    write("in/bad.cit", "")
    local = dict(host="127.0.0.1", dashboard_address=None)
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        script = sys.executable, PROJECT / "scripts/dask_convert.py", cluster.scheduler_address
        result = run(*script, "in", "out", "--ingr", INGR, "--epsg", 25832, status=1)
        with Client(cluster) as client:
            tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert list(tasks.values()) == [1, 1]
    assert "part 1 of 2: 4 converted" in result.stdout
    assert "part 2 of 2: 3 converted" in result.stdout
    assert "bad.cit" in result.stderr
    assert len(listing("out")) == 7
    last = gdal.open("out/0/6.tif")
    assert same(last.read(), gdal.read(FIXTURES / "group4.cit"))
    assert "25832" in last.crs()
