"""What every route shares: access, bodies, paging, problem documents and views."""
