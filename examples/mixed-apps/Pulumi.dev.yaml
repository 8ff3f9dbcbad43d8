config:
  azure-native:location: eastus2
  spark-mixed-apps:workerVmSize: Standard_E8ads_v5
  spark-mixed-apps:workerCount: 6
  spark-mixed-apps:apps:
    # The kind with the most apps is the default, so a notebook needs no settings.
    notebooks: { count: 4, python: true }
    # About three times as many cores as one notebook.
    nightly: { share: 3, workload: joins }
    clicks: { slots: 4, workload: streaming }
  # For JDBC and ODBC: 8 in each of the two Thrift servers.
  spark-mixed-apps:thriftSlots: 16
  # Microsoft advises a larger database than the built-in one above 4 workers.
  spark-mixed-apps:ambariDatabase: true
  # Keeps previews short.
  spark-mixed-apps:planOutputs: false
