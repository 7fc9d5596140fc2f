#pragma once

#include <algorithm>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

namespace pfem {

// Thrown when stored state is missing, or does not fit what loads it.
class ArchiveError : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Saves state or loads it, as named arrays. One function, `exchange_state(Archive&)`, lists a class's state
// for both directions, so the two cannot disagree. Names are part of the checkpoint format: state that a
// later release adds takes a new name, and is loaded only if the archive has() it.
class Archive {
 public:
  virtual ~Archive() = default;

  virtual bool loading() const = 0;
  // Always true when saving.
  bool has(const std::string& name) const { return holds(prefix_ + name); }

  template <class T>
  void value(const std::string& name, T& item) {
    fixed(name, std::span(&item, 1));
  }

  // An array whose length follows from the case, such as a field.
  template <class Items>
  void fixed(const std::string& name, Items&& items) {
    const std::span all(items);
    expect_count(name, begin(prefix_ + name, sizeof all[0], all.size()), all.size());
    transfer_items(all);
  }

  // An array that changes its length.
  template <class Items>
  void list(const std::string& name, Items& items) {
    items.resize(begin(prefix_ + name, sizeof items[0], items.size()));
    transfer_items(std::span(items));
  }

  // One member of each item, so that the format does not depend on the layout of a struct.
  template <class Item, class Member>
  void column(const std::string& name, std::vector<Item>& items, Member Item::*member) {
    constexpr std::size_t kBlock = 1 << 14;
    expect_count(name, begin(prefix_ + name, sizeof(Member), items.size()), items.size());
    std::vector<std::conditional_t<std::is_same_v<Member, bool>, char, Member>> block;
    for (std::size_t first = 0; first < items.size(); first += kBlock) {
      block.resize(std::min(kBlock, items.size() - first));
      for (std::size_t i = 0; i < block.size(); ++i) block[i] = items[first + i].*member;
      transfer_items(std::span(block));
      if (!loading()) continue;
      for (std::size_t i = 0; i < block.size(); ++i) items[first + i].*member = block[i];
    }
  }

  // The state of a part, under "name.".
  template <class Part>
  void part(const std::string& name, Part& owner) {
    const std::size_t length = prefix_.size();
    prefix_ += name + ".";
    owner.exchange_state(*this);
    prefix_.resize(length);
  }

 private:
  virtual bool holds(const std::string& name) const = 0;
  // Starts an array, and returns how many items it has: `count` when saving.
  virtual std::size_t begin(const std::string& name, std::size_t item_bytes, std::size_t count) = 0;
  // Writes or fills its next bytes.
  virtual void transfer(std::span<std::byte> bytes) = 0;

  template <class T, std::size_t Extent>
  void transfer_items(std::span<T, Extent> items) {
    static_assert(std::is_trivially_copyable_v<T>);
    if (!items.empty()) transfer(std::as_writable_bytes(items));
  }

  void expect_count(const std::string& name, std::size_t found, std::size_t wanted) const {
    if (found != wanted) throw ArchiveError("its " + prefix_ + name + " belongs to another case");
  }

  std::string prefix_;
};

}  // namespace pfem
