#include "dataplane/eal.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_launch.h>
#include <rte_lcore.h>
#include <rte_log.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <mutex>
#include <optional>
#include <tuple>

#include "core/descriptor.hpp"

namespace sdd {
namespace {

/// DPDK has one log for the process, and any thread may write to it.
struct Log {
    std::mutex mutex;
    std::string complaint;
    bool shown = false;
} eal_log;

ssize_t write_log(void* /*cookie*/, const char* data, std::size_t size) {
    const std::scoped_lock lock(eal_log.mutex);
    if (eal_log.shown) std::fwrite(data, 1, size, stderr);
    if (eal_log.complaint.empty() && rte_log_cur_msg_loglevel() <= static_cast<int>(RTE_LOG_ERR)) {
        eal_log.complaint.assign(data, std::find(data, data + size, '\n'));
    }
    return static_cast<ssize_t>(size);
}

/// EAL prints its usage and its fatal errors past its own log.
class Muted {
public:
    explicit Muted(std::FILE* stream) : stream_(stream), saved_(dup(fileno(stream)), "a standard stream") {
        point_at(Descriptor(open("/dev/null", O_WRONLY | O_CLOEXEC), "/dev/null"));
    }
    ~Muted() { point_at(saved_); }

    [[nodiscard]] int original() const { return saved_.get(); }

private:
    void point_at(const Descriptor& target) {
        std::fflush(stream_);
        dup2(target.get(), fileno(stream_));
    }

    std::FILE* stream_;
    Descriptor saved_;
};

/// EAL aborts if it cannot make a pipe or a thread. With its log muted, the user would be told nothing.
class PanicNotice {
public:
    explicit PanicNotice(int descriptor) : previous_(std::signal(SIGABRT, explain)) { descriptor_ = descriptor; }
    PanicNotice(const PanicNotice&) = delete;
    ~PanicNotice() { std::signal(SIGABRT, previous_); }

private:
    static void explain(int /*signal*/) {
        constexpr std::string_view text =
            "sdd: DPDK gave up while starting: raise the limits on open files and threads, or see why with --verbose\n";
        std::ignore = write(descriptor_, text.data(), text.size());
        rmdir(rte_eal_get_runtime_dir());
        _exit(1);
    }

    static inline int descriptor_ = -1;
    void (*previous_)(int);
};

void remove_runtime_directory() {
    const char* path = rte_eal_get_runtime_dir();
    DIR* directory = opendir(path);
    if (directory == nullptr) return;
    while (const dirent* entry = readdir(directory)) unlinkat(dirfd(directory), entry->d_name, 0);
    closedir(directory);
    rmdir(path);
}

}  // namespace

Eal::Eal(std::vector<std::string> options, bool show_log)
    : private_directory_(std::ranges::none_of(
          options, [](const std::string& option) { return option.starts_with("--file-prefix"); })) {
    const std::string prefix = "sdd-" + std::to_string(getpid());
    if (private_directory_) options.insert(options.begin(), "--file-prefix=" + prefix);
    options.insert(options.begin(), "sdd");
    std::vector<char*> argv(options.size() + 1);
    std::ranges::transform(options, argv.begin(), [](std::string& option) { return option.data(); });

    eal_log.shown = show_log;
    rte_openlog_stream(fopencookie(nullptr, "w", {.write = write_log}));
    const Muted output(stdout);
    std::optional<Muted> errors;
    std::optional<PanicNotice> notice;
    if (!show_log) notice.emplace(errors.emplace(stderr).original());
    const int parsed = rte_eal_init(static_cast<int>(options.size()), argv.data());
    const int cause = rte_errno;
    // If EAL fails early it has no directory yet, or not the one that was asked for.
    private_directory_ &= std::string_view(rte_eal_get_runtime_dir()).ends_with(prefix);
    if (parsed >= 0) return;

    if (private_directory_) remove_runtime_directory();
    const bool lacks_memory = cause == ENOMEM || cause == EACCES;
    throw Error("DPDK cannot start" + take_complaint() + ": " +
                (lacks_memory ? "reserve more huge pages, give the EAL option --no-huge, or lower --buffers"
                              : "check the EAL options before `--`, or leave them out for sdd to choose"));
}

Eal::~Eal() {
    rte_eal_cleanup();
    if (private_directory_) remove_runtime_directory();
}

std::string Eal::take_complaint() {
    const std::scoped_lock lock(eal_log.mutex);
    const std::string complaint = std::exchange(eal_log.complaint, {});
    return complaint.empty() ? complaint : " (" + complaint + ")";
}

WorkerLcore::WorkerLcore(std::function<void()> body) : body_(std::move(body)), lcore_(rte_get_next_lcore(-1, 1, 0)) {
    const auto run = [](void* self) {
        static_cast<WorkerLcore*>(self)->body_();
        return 0;
    };
    if (lcore_ < RTE_MAX_LCORE && rte_eal_remote_launch(run, this, lcore_) == 0) return;
    thread_ = std::thread([this] {
        rte_thread_register();  // For the mempools' caches; it works without, too.
        body_();
        rte_thread_unregister();
    });
}

WorkerLcore::~WorkerLcore() {
    if (thread_.joinable()) {
        thread_.join();
    } else {
        rte_eal_wait_lcore(lcore_);
    }
}

}  // namespace sdd
