"""Pickles, worker processes, threads and Ctrl-C."""

import _thread
import gzip
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from pathlib import Path

import fdht
import numpy as np
import pytest
from files import PIXELS, loop, mrc, names, write


def test_a_pickle_is_small_and_opens_from_any_folder(made):
    particles = fdht.Particles("a.star", pixel_size=3)
    selections = [slice(None), slice(300, 2, -3), made.classes == 1, [9, 0, 9], []]
    stored = [pickle.dumps(particles.select(index)) for index in selections]
    assert max(map(len, stored)) < 400 + len(os.getcwd())
    os.chdir("stacks")
    for index, contents in zip(selections, stored, strict=True):
        restored = pickle.loads(contents)
        assert np.array_equal(restored[:], made.images[index])
        assert restored.pixel_size == 3
    assert pickle.loads(stored[0])._whole is pickle.loads(stored[1])._whole


@pytest.mark.parametrize(
    ("named", "file", "contents"),
    [
        ("a.star", "a.star", loop("", ImageName=names(3, "all/a.mrcs"), DefocusU=2)),
        ("a.star", "all/a.mrcs", mrc(PIXELS, pixel_size=3.0)),
        ("all", "all/a.mrcs", mrc(PIXELS[::-1])),
    ],
    ids=["a value", "a header", "the pixels"],
)
def test_a_worker_never_sees_other_files_than_its_parent(named, file, contents):
    write("all/a.mrcs", mrc(PIXELS))
    write("a.star", loop("", ImageName=names(3, "all/a.mrcs"), DefocusU=1))
    used, unused = (pickle.dumps(fdht.Particles(named, crop=crop)) for crop in (False, True))
    assert np.array_equal(pickle.loads(used), PIXELS)
    write(file, contents)
    with pytest.raises(ValueError, match="have changed"):
        pickle.loads(unused)[0]
    fresh = fdht.Particles(named)
    copy = pickle.loads(pickle.dumps(fresh))
    assert np.array_equal(copy, fresh)
    for label in fresh.columns:
        assert np.array_equal(copy.column(label), fresh.column(label))
    assert copy.pixel_size == fresh.pixel_size


def test_a_pickle_of_version_1(request):
    """Its folder is the working one."""
    write("a.mrcs", mrc(PIXELS))
    write("a.star", loop("", ImageName=names(3)))
    stored = (request.config.rootpath / "tests/stored/particles_v1.pickle").read_bytes()
    sliced, picked = pickle.loads(stored)
    assert np.array_equal(sliced[:], PIXELS[1:])
    assert np.array_equal(picked[:], PIXELS[[2, 0]])
    assert picked.pixel_size == 1.5


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_worker_processes_take_single_images(made, method):
    particles = fdht.Particles("a.star")
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert np.array_equal(pool.map(particles.__getitem__, range(330)), made.images)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_does_not_move_its_parents_file(made):
    particles = fdht.Particles(write("a.mrc.gz", gzip.compress(mrc(made.images))))
    assert np.array_equal(particles[0], made.images[0])
    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(not np.array_equal(particles[300], made.images[300]))
    )
    child.start()
    child.join()
    assert child.exitcode == 0
    assert np.array_equal(particles[200], made.images[200])


@pytest.mark.parametrize("call", [fdht.denoise, fdht.align_particles])
def test_ctrl_c_from_a_thread_that_runs_meanwhile(call):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts without it.
    os.truncate(write("a.mrcs", mrc(PIXELS, 0, words={2: 10**7})), 1024 + 100 * 10**7)
    started, steps = threading.Event(), []

    def progress(stage, done, total):
        steps.append(done)
        started.set()

    thread = threading.Thread(target=lambda: started.wait() and _thread.interrupt_main())
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # Now the thread runs only if the call lets go of the GIL.
    try:
        thread.start()
        with pytest.raises(KeyboardInterrupt):
            call(fdht.Particles("a.mrcs"), output="b.mrcs", progress=progress)
    finally:
        sys.setswitchinterval(interval)
    assert steps[-1] < 10**7
    assert list(Path().iterdir()) == [Path("a.mrcs")]
