-- Runs after the documented set-up: waits for diagnostics, applies the first suspect's quick fix,
-- saves, and waits for them to clear. Says on standard output what it saw.

---@param what string
---@param holds fun(): boolean
local function await(what, holds)
  assert(vim.wait(120000, holds, 10), "gave up waiting for " .. what)
  io.stdout:write(what, "\n")
end

local function session()
  vim.cmd("edit program.c")
  await("diagnostics", function() return #vim.diagnostic.get(0) > 0 end)
  local first = vim.tbl_filter(function(diagnostic)
    return vim.startswith(diagnostic.message, "#1:")
  end, vim.diagnostic.get(0))[1]
  io.stdout:write("suspect ", vim.fn.getline(first.lnum + 1):sub(first.col + 1, first.end_col), "\n")

  vim.api.nvim_win_set_cursor(0, { first.lnum + 1, first.col })
  ---@param items table[]
  ---@param choose fun(item: table)
  vim.ui.select = function(items, _, choose) choose(items[1]) end
  vim.lsp.buf.code_action()
  await("edited", function() return vim.bo.modified end)
  vim.cmd("silent write")
  await("cleared", function() return #vim.diagnostic.get(0) == 0 end)
end

local ok, problem = pcall(session)
if not ok then
  io.stderr:write(tostring(problem), "\n")
end
vim.cmd(ok and "qall!" or "cquit")
