// Time and memory, for the benchmarks of the C API.
#pragma once

#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <fstream>
#include <functional>
#include <limits>
#include <string>
#include <vector>

using Job = std::function<void()>;
using Bytes = std::vector<uint8_t>;

// The best time of each job in milliseconds, the jobs taking turns.
inline std::vector<double> race(const std::vector<Job> &jobs, int runs = 9) {
    std::vector<double> best(jobs.size(), std::numeric_limits<double>::infinity());
    for (int run = 0; run < runs; run++) {
        for (size_t i = 0; i < jobs.size(); i++) {
            const auto start = std::chrono::steady_clock::now();
            jobs[i]();
            const std::chrono::duration<double, std::milli> time =
                std::chrono::steady_clock::now() - start;
            best[i] = std::min(best[i], time.count());
        }
    }
    return best;
}

inline std::string file_name(const std::string &path) { return path.substr(path.rfind('/') + 1); }

inline size_t resident_bytes() {
    malloc_trim(0);
    size_t mapped = 0;
    size_t resident = 0;
    std::ifstream("/proc/self/statm") >> mapped >> resident;
    return resident * static_cast<size_t>(getpagesize());
}
